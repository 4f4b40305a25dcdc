"""Every feature by name.

`beats.sd_9|rank|around6` is the feature `sd_9` of the sensor `beats`, then ranked within the night,
then smoothed.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import bottleneck
import numpy as np

from eupnea.analysis.sleep.features import coupling, heart, movement, respiration
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.core.filters import (
    convolved,
    gaussian_filter,
)
from eupnea.core.signals import Bools, Floats, bridge


def _rank(values: Floats) -> Floats:
    """From -0.5 to 0.5, which removes the differences between people and between sensors."""
    return (bottleneck.rankdata(values) - 0.5) / len(values) - 0.5


def _one_sided(values: Floats, epochs: int, direction: int) -> Floats:
    """A fading mean of the epochs before (direction 1) or after (-1)."""
    fading = np.exp(-np.arange(1, 4 * epochs + 1) / epochs)
    weights = np.concatenate([np.zeros(len(fading) + 1), fading / fading.sum()])
    return convolved(values, weights[::direction])


_STEPS: dict[str, Callable[[Floats], Floats]] = {
    "rank": _rank,
    **{f"around{n}": partial(gaussian_filter, sd=n) for n in (2, 6, 20, 60)},
    **{f"before{n}": partial(_one_sided, epochs=n, direction=1) for n in (2, 10)},
    **{f"after{n}": partial(_one_sided, epochs=n, direction=-1) for n in (2, 10)},
}
_CONTEXTS = ("around2", "around6", "around20", "before2", "after2", "before10", "after10")
_RELATIVE = ("|rank", *(f"|rank|{context}" for context in _CONTEXTS))
_ABSOLUTE_AND_RELATIVE = (
    "",
    *(f"|{context}" for context in (*_CONTEXTS, "around60")),
    *(f"|{context}|rank" for context in _CONTEXTS if context not in ("before2", "after2")),
)


@dataclass(frozen=True)
class Family:
    features: Mapping[str, Callable[[Any], Floats]]
    variants: Sequence[str]
    """The steps that training tries on each feature."""
    needs: str


FAMILIES = {
    "beats": Family(heart.FEATURES, _RELATIVE, "beat times, an ECG or a PPG"),
    "pulse": Family(heart.PULSE_FEATURES, _RELATIVE, "a pulse rate"),
    "flow": Family(respiration.FEATURES, _RELATIVE, "airflow"),
    "effort": Family(respiration.FEATURES, _RELATIVE, "an effort belt, an ECG or a PPG"),
    "coupling": Family(coupling.FEATURES, _RELATIVE, "both beats and breathing"),
    "movement": Family(movement.FEATURES, _ABSOLUTE_AND_RELATIVE, "an accelerometer"),
    "stirring": Family(movement.STIRRING_FEATURES, _ABSOLUTE_AND_RELATIVE, "an accelerometer"),
    "belt": Family(movement.ARTEFACT_FEATURES, _ABSOLUTE_AND_RELATIVE, "an effort belt"),
    "waveform": Family(movement.ARTEFACT_FEATURES, _ABSOLUTE_AND_RELATIVE, "an ECG or a PPG"),
}

# In a linear discriminant these make the prior of each stage change through the night.
_CLOCK: dict[str, Callable[[Floats], Floats]] = {
    **{f"clock.start{n}": lambda epochs, n=n: np.exp(-epochs / n) for n in (10, 30, 90, 300)},
    "clock.end10": lambda epochs: np.exp(-epochs[::-1] / 10),
}


def candidates(sensors: Iterable[str]) -> list[str]:
    """The names that training chooses from."""
    return [
        *_CLOCK,
        *(
            f"{s}.{name}{steps}"
            for s in sensors
            for name in FAMILIES[s].features
            for steps in FAMILIES[s].variants
        ),
    ]


def is_feature(name: str) -> bool:
    base, *steps = name.split("|")
    sensor, _, feature = base.partition(".")
    exists = sensor in FAMILIES and feature in FAMILIES[sensor].features
    return name in _CLOCK or (exists and all(step in _STEPS for step in steps))


def sensors_of(names: Iterable[str]) -> list[str]:
    return sorted({name.partition(".")[0] for name in names} & FAMILIES.keys())


def known_epochs(sources: Sources, sensors: Collection[str]) -> Bools:
    """The epochs in bed in which all these sensors have a usable signal."""
    known = sources.in_bed.copy()
    for sensor in sensors:
        source = getattr(sources, sensor)
        known &= False if source is None else source.known
    return known


def feature_matrix(sources: Sources, names: Sequence[str]) -> Floats:
    """A row for each epoch and a column for each name; NaN in the rows that are not known."""
    known = known_epochs(sources, sensors_of(names))
    matrix = np.full((len(known), len(names)), np.nan)
    done: dict[str, Floats] = {}

    # Unknown epochs are cut out, so that they neither sway the ranks nor stand in for their neighbours.
    def column(name: str) -> Floats:
        if name not in done:
            earlier, _, step = name.rpartition("|")
            sensor, _, feature = name.partition(".")
            if earlier:
                done[name] = _STEPS[step](column(earlier))
            elif name in _CLOCK:
                done[name] = _CLOCK[name](np.arange(sources.in_bed.sum(), dtype=float))[known[sources.in_bed]]
            else:
                done[name] = bridge(FAMILIES[sensor].features[feature](getattr(sources, sensor)))[known]
        return done[name]

    if known.any():
        matrix[known] = np.column_stack([column(name) for name in names])
    return matrix
