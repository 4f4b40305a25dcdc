"""A mask's large leak, in which nothing is scored: WO2011-006199, [0078] and [0080]."""

from dataclasses import dataclass

import numpy as np

from eupnea.core.recording import Channel
from eupnea.core.result import Event
from eupnea.core.signals import Floats, fill_holes, resample, runs
from eupnea.core.text import fold

_LITRES_PER_S = {
    **dict.fromkeys(("ls", "lsec", "lps"), 1.0),
    **dict.fromkeys(("lmin", "lm", "lpm"), 1 / 60),
    **dict.fromkeys(("mls", "mlsec"), 1 / 1000),
    **dict.fromkeys(("mlmin", "mlm"), 1 / 60_000),
}


@dataclass(frozen=True, kw_only=True)
class LeakRules:
    high_l_s: float = 0.4
    shortest_s: int = 10
    most_l_s: float = 3.0
    """No blower sustains more, so a channel with no unit that does is in litres a minute."""
    vent_percentile: float = 10.0
    """A total leak includes the mask's vent, which is all that flows when the mask fits."""
    most_vent_l_s: float = 0.6
    """The most that is taken for the vent, so that an all-night leak cannot pass for it."""


RULES = LeakRules()


def litres_per_s(unit: str) -> float | None:
    """One of `unit` in litres a second, or None if it is no unit of flow."""
    return _LITRES_PER_S.get(fold(unit))


def leak_l_s(channel: Channel | None) -> Floats:
    """The leak in litres a second, with one value a second and NaN for a missing one. Empty without any."""
    if channel is None or not np.isfinite(channel.samples).any():
        return np.empty(0)
    guess = 1 / 60 if np.nanpercentile(channel.samples, 99) > RULES.most_l_s else 1.0
    leak = resample(channel.samples, channel.rate_hz, 1) * (litres_per_s(channel.unit) or guess)
    if "total" in channel.label.lower() and np.isfinite(leak).any():
        return leak - min(float(np.nanpercentile(leak, RULES.vent_percentile)), RULES.most_vent_l_s)
    return leak


def find_leaks(leak: Floats) -> list[Event]:
    """The stretches of large leak."""
    spans = runs(fill_holes(leak > RULES.high_l_s, RULES.shortest_s)).tolist()
    return [Event(float(a), float(b - a), "leak") for a, b in spans if b - a >= RULES.shortest_s]
