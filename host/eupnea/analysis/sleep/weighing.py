"""Where the wake lies. The models say how much there is, and the other evidence helps to place it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from eupnea.analysis.sleep.features.sources import JERK_WINDOW_S, Sources
from eupnea.analysis.sleep.settings import EvidenceSettings
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.timeline import Span, spans_of
from eupnea.core.signals import Bools, Floats, Ints, long_runs, span_mask

_EVENTS_IN_A_RUN = 3
_MOST_WAKE_AMONG_EVENTS = 0.1


def find_wake(sources: Sources, modelled: Floats, least_share: float, weights: EvidenceSettings) -> Bools:
    """The epochs of wake: those whose evidence says so, and then the likeliest others up to `least_share`.

    `modelled` is the models' log-odds of wake, and NaN where they cannot say. Their features are smoothed
    already, so nothing is smoothed here.
    """
    night, count = sources.night, len(modelled)
    events_s = sorted(spans_of(night.breathing.events, BREATHING_EVENTS))
    is_scorers = night.breathing.hypopnea_rule == "manual"
    if is_scorers:
        sure_s = events_s
        among_events = epochs_with(events_s, count)
        evidence = modelled + weights.beside_scorers_event * among_events
    else:
        in_runs = runs_of_events(events_s, weights)
        sure_s = sorted({event_s for run in in_runs for event_s in run})
        among_events = epochs_in_runs(in_runs, count)
        evidence = modelled + weights.within_run_of_events * among_events
    out_of_bed = np.zeros(count, bool)
    if night.recording.worn == "chest":
        evidence += weights.while_restless * restless_epochs(sources, weights)
        # A short time upright is a trip out of bed. A long one may be sleep in a chair.
        upright = np.array(night.measures.positions) == "upright"
        seated = long_runs(upright, weights.longest_trip_s / EPOCH_S)
        evidence[seated] += weights.seated
        out_of_bed = upright & ~seated

    judged = ~np.isnan(modelled)
    awake = (evidence > 0) | out_of_bed
    if is_scorers:  # a person scores events only in sleep
        for first, last in _epochs_of_ends(events_s, count):
            awake[first] &= not awake[last]
    missing = round(least_share * judged.sum()) - int(np.sum(awake & judged))
    likeliest_first = np.argsort(-evidence, kind="stable")
    candidates = likeliest_first[(judged & ~awake)[likeliest_first]]
    return _with_more_wake(awake, candidates, missing, sure_s, among_events)


def restless_epochs(sources: Sources, weights: EvidenceSettings) -> Bools:
    """The epochs in which the body moves clearly, for a good part of the time."""
    if sources.stirring is None:
        return np.zeros(sources.night.recording.epoch_count, bool)
    return sources.stirring.seconds_over(weights.restless_g) >= weights.restless_s


def runs_of_events(events_s: Sequence[Span], weights: EvidenceSettings) -> list[Sequence[Span]]:
    """Every three apneas or hypopneas in a row that come close together. `events_s` is in order."""
    threes = (events_s[i : i + _EVENTS_IN_A_RUN] for i in range(len(events_s) - _EVENTS_IN_A_RUN + 1))
    return [
        three
        for three in threes
        if max(three[1][0] - three[0][1], three[2][0] - three[1][1]) <= weights.longest_gap_in_run_s
    ]


def epochs_in_runs(in_runs: Sequence[Sequence[Span]], count: int) -> Bools:
    """The epochs from the first event of a run to the jerk that ends its last."""
    return span_mask([(run[0][0], run[-1][1] + JERK_WINDOW_S[1]) for run in in_runs], count, 1 / EPOCH_S)


def epochs_with(events_s: Sequence[Span], count: int) -> Bools:
    """The epochs that hold any part of these events."""
    return span_mask([(start_s // EPOCH_S, end_s // EPOCH_S + 1) for start_s, end_s in events_s], count, 1)


def _epochs_of_ends(events_s: Sequence[Span], count: int) -> list[list[int]]:
    """For each event, the epoch in which it begins and the one in which it ends."""
    return np.clip(np.array(events_s) // EPOCH_S, 0, count - 1).astype(int).tolist()


def _with_more_wake(
    awake: Bools, candidates: Ints, missing: int, sure_s: Sequence[Span], among_events: Bools
) -> Bools:
    """The wake, with up to `missing` of the candidates, taken in order.

    The models assume some wake in everyone, even in someone with apneas from dusk to dawn. So an epoch is
    passed over if a sure event would then neither begin nor end in sleep. And few of the epochs among
    such events are taken, or the same events would be divided by ever less time.
    """
    other_ends: dict[int, list[int]] = defaultdict(list)
    for first, last in _epochs_of_ends(sure_s, len(awake)):
        other_ends[first].append(last)
        other_ends[last].append(first)
    awake = awake.copy()
    spare = _MOST_WAKE_AMONG_EVENTS * among_events.sum() - np.sum(awake & among_events)
    for epoch in candidates.tolist():
        if missing <= 0:
            break
        would_lose_an_event = any(other == epoch or awake[other] for other in other_ends[epoch])
        if not would_lose_an_event and (spare >= 1 or not among_events[epoch]):
            awake[epoch] = True
            missing -= 1
            spare -= among_events[epoch]
    return awake
