"""Where a laboratory's sleep time and AHI would lie, four times in five."""

import math
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.settings import FLOW_RULE
from eupnea.core.indices import MIN_INDEX_TIME_S, Indices, Timeline
from eupnea.core.recording import EPOCH_S
from eupnea.scoring.evidence import Evidence
from eupnea.scoring.review import Final

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class RangeRules:
    """All of these are judgement."""

    scorer_share: float = 0.12
    """Two scorings of good signals differ by this share of the index."""
    scorer_per_h: float = 1.0
    """They also differ by this many events an hour, however low the index is."""
    flow_rule_share: float = 0.15
    """The share by which they differ when hypopneas are scored without SpO2."""
    seen_without_airflow: float = 0.8
    """The share of events that SpO2 shows by itself."""
    false_without_airflow_per_h: float = 5.0
    """The events that an oximeter's noise adds in a healthy sleeper, without airflow to check it."""
    half_seen_per_h: float = 20.0
    """Time that was scored, but that no witness saw well, may hold this many events an hour."""
    unseen_per_h: float = 40.0
    """Time that nobody saw may hold this many events an hour."""
    unseen_over_worst_hour: float = 1.5
    """It may also be this much worse than the worst hour that was seen, since apnea comes in spells."""
    unseen_least_share: float = 0.5
    """Time that was not scored holds at least this share of the events of as much scored time."""
    longest_night_s: int = 8 * 3600
    """A recording that runs on beyond this has missed nothing by it."""
    whole_night_s: int = 6 * 3600
    short_night_share: float = 0.5
    """A night that is short by a share of `whole_night_s` may be out by this much of that share."""
    least_sleep_share: float = 0.5
    """Sleep lasted at least this share of the estimate, or of the night if there is no estimate."""


RULES = RangeRules()
_FLOAT_ERROR = 1e-6


def tst_range_s(final: Final, timeline: Timeline, indices: Indices) -> Range | None:
    """The range of the sleep time, in whole minutes. Time that has no stage may have been sleep."""
    if indices.tst_s is None:
        return None
    low_s, high_s = _staged_sleep_s(final, indices.tst_s)
    high_s += int(np.sum(~timeline.staged))
    return 60.0 * math.floor(low_s / 60), float(min(60 * math.ceil(high_s / 60), len(timeline.asleep)))


def ahi_range(final: Final, timeline: Timeline, indices: Indices, evidence: Evidence) -> Range | None:
    """The range of the AHI. Each doubt could move the index some way, and those ways add as squares."""
    if indices.rei is None:
        return None
    index, least_sleep, most_sleep = indices.rei, RULES.least_sleep_share, 1.0
    if indices.ahi is not None and indices.tst_s:
        index, ends_s = indices.ahi, _staged_sleep_s(final, indices.tst_s)
        least_sleep, most_sleep = (max(end_s, MIN_INDEX_TIME_S) / indices.tst_s for end_s in ends_s)
    fewer_unscored, more_unscored = _in_unscored_time(evidence, index)
    low = index - math.hypot(
        *_between_scorers(final, timeline, index),
        index * (1 - 1 / most_sleep),
        fewer_unscored,
        _too_many_per_h(evidence),
    )
    # These may well all be real, so the other doubts are reckoned from a count that includes them.
    fuller = index + more_unscored + evidence.rate_of("unlisted", "unconfirmed", "deep lulls")
    high = fuller + math.hypot(
        *_between_scorers(final, timeline, fuller),
        fuller * (1 / least_sleep - 1),
        evidence.rate_of("shallow", "dips", "lulls", "in wake"),
        _hidden_per_h(evidence),
    )
    if indices.ahi is not None and indices.tst_s and (flow_chart_s := _flow_chart_tst_s(final)) is not None:
        with_wake = index + evidence.rate_of("in wake")
        high = max(high, with_wake * indices.tst_s / max(flow_chart_s, MIN_INDEX_TIME_S))
    return max(math.floor(10 * low + _FLOAT_ERROR), 0) / 10, math.ceil(10 * high - _FLOAT_ERROR) / 10


def _between_scorers(final: Final, timeline: Timeline, index: float) -> tuple[float, ...]:
    """How far a laboratory would differ even on good signals, by a longer night and by another scorer."""
    missing_share = max(1 - int(timeline.usable.sum()) / RULES.whole_night_s, 0)
    short_night = RULES.short_night_share * missing_share * index
    rules = final.breathing.named_rules
    if rules == ("manual",):  # a person's own scoring is taken as a laboratory's
        return (short_night,)
    share = RULES.flow_rule_share if rules == (FLOW_RULE,) else RULES.scorer_share
    return short_night, RULES.scorer_per_h, share * index


def _hidden_per_h(evidence: Evidence) -> float:
    """The events that the scored time may hold beyond the count, where the witnesses could see only some."""
    by_airflow, by_oximeter = evidence.sight["airflow"], evidence.sight["oximeter"].share
    has_airflow = by_airflow.working > 0
    seen_share = np.where(has_airflow, by_airflow.quality, RULES.seen_without_airflow)
    in_proportion = evidence.per_h(evidence.counted * (1 / seen_share - 1))
    # A healthy night has no events to take a share of, so flawed airflow also needs an oximeter to clear it.
    half_seen = np.where(has_airflow, (by_airflow.quality < 1) * (1 - by_oximeter), 1.0)
    at_least = evidence.per_h(
        half_seen * (RULES.half_seen_per_h * evidence.scored_s / 3600 - evidence.counted)
    )
    return max(in_proportion, at_least)


def _too_many_per_h(evidence: Evidence) -> float:
    """The counted events that may be none: the disputed ones, and some of those scored without airflow."""
    no_airflow = evidence.sight["airflow"].working == 0
    without = evidence.per_h(evidence.counted * no_airflow)
    noise = evidence.per_h(RULES.false_without_airflow_per_h * evidence.scored_s * no_airflow / 3600)
    unsure = max((1 / RULES.seen_without_airflow - 1) * without, min(without, noise))
    return evidence.rate_of("disputed", "unfounded") + unsure


def _in_unscored_time(evidence: Evidence, index: float) -> tuple[float, float]:
    """How far down and how far up the index could move, had the unscored sleep been scored."""
    unscored_s, scored_s = evidence.unscored_s, float(evidence.scored_s.sum())
    missed_s = min(float(unscored_s.sum()), RULES.longest_night_s - scored_s)
    if missed_s <= 0:
        return 0.0, 0.0
    unscored_minutes = (evidence.scored_s == 0) & (unscored_s > 0)
    sighted = float(evidence.left_open[unscored_minutes].sum()) / RULES.seen_without_airflow
    worst_hour = float(np.convolve(evidence.counted, np.ones(60)).max())
    watched = np.maximum(evidence.sight["oximeter"].share, evidence.sight["chest"].share)
    unseen_h = float(unscored_s @ (1 - watched)) / 3600
    unseen = max(RULES.unseen_per_h, RULES.unseen_over_worst_hour * worst_hour) * unseen_h
    most_per_h = 3600 * (sighted + unseen) / float(unscored_s.sum())
    weight = missed_s / (missed_s + scored_s)
    return weight * (1 - RULES.unseen_least_share) * index, weight * max(most_per_h - index, 0)


def _staged_sleep_s(final: Final, tst_s: float) -> Range:
    """The least and the most sleep in the epochs that have a stage."""
    stages = final.hypnogram.stages
    less_s, more_s = final.hypnogram.margins_s or (0.0, 0.0)
    low_s = max(tst_s - less_s, RULES.least_sleep_share * tst_s)
    if (flow_chart_s := _flow_chart_tst_s(final)) is not None:
        low_s = min(low_s, flow_chart_s)
    awake_in_the_dark_s = EPOCH_S * sum(stages[i] == "W" for i in final.automatic.recording.dark_epochs)
    return low_s, tst_s + min(more_s, awake_in_the_dark_s)


def _flow_chart_tst_s(final: Final) -> float | None:
    """The sleep time by `ratio-breathing`, which an estimate's ranges must reach. It finds still wake."""
    return final.automatic.flow_chart_tst_s if final.hypnogram.margins_s else None
