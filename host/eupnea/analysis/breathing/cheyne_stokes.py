"""Central events in a row, with breathing that waxes and wanes between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eupnea.analysis.breathing.reductions import SWING_HZ, Ventilation
from eupnea.core.result import Event
from eupnea.core.signals import Floats, runs


@dataclass(frozen=True, kw_only=True)
class CheyneStokesRules:
    fewest_central_apneas: int = 3
    cycle_s: tuple[float, float] = (40.0, 120.0)
    shortest_breathing_s: float = 15.0
    spindle_ratio: float = 1.1
    """The middle breaths must be this much larger than those at each end, as an obstruction's are not."""


RULES = CheyneStokesRules()
_PARTS = 5


def find_cheyne_stokes(scored: Sequence[Event], ventilation: Ventilation) -> list[Event]:
    """The episodes among the `scored` apneas and hypopneas, which are in order.

    A hypopnea may link a run of central apneas, but cannot make one.
    """
    links = np.array([_is_cycle(*pair, ventilation) for pair in pairwise(scored)], bool)
    episodes = [scored[first : last + 1] for first, last in runs(links).tolist()]
    return [
        Event(run[0].onset_s, run[-1].end_s - run[0].onset_s, "cheyne_stokes")
        for run in episodes
        if sum(event.type == "central_apnea" for event in run) >= RULES.fewest_central_apneas
    ]


def _is_cycle(one: Event, following: Event, ventilation: Ventilation) -> bool:
    """Whether two events lie a cycle apart, with breathing between them that waxes and wanes."""
    if not {one.type, following.type} <= {"central_apnea", "apnea", "hypopnea"}:
        return False
    if not RULES.cycle_s[0] <= following.end_s - one.end_s <= RULES.cycle_s[1]:
        return False
    between = slice(int(one.end_s * SWING_HZ), int(following.onset_s * SWING_HZ))
    if between.stop > len(ventilation.usable) or not ventilation.usable[between].all():
        return False
    if following.onset_s - one.end_s < RULES.shortest_breathing_s:
        return False
    waxing, *middle, waning = _means_of_parts(ventilation.swing[between])
    return bool(max(middle) >= RULES.spindle_ratio * max(waxing, waning))


def _means_of_parts(swing: Floats) -> list[float]:
    size, longer = divmod(len(swing), _PARTS)
    edges = [i * size + min(i, longer) for i in range(_PARTS + 1)]
    return (np.add.reduceat(swing, edges[:-1]) / np.diff(edges)).tolist()
