"""Where a laboratory's TST and AHI would lie, four times in five."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from eupnea.analysis.breathing.analysis import Breathing
from eupnea.analysis.breathing.doubts import has_dropouts
from eupnea.analysis.breathing.settings import FLOW_RULE
from eupnea.core.indices import MIN_INDEX_TIME_S, Indices, Timeline
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.timeline import spans_of
from eupnea.core.signals import Bools, runs, span_mask
from eupnea.scoring.review import Final

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class RangeRules:
    """All of these are judgement. A share is of the index."""

    scorer_share: float = 0.12
    """How far two scorings of good signals differ."""
    scorer_per_h: float = 1.0
    flow_rule_share: float = 0.15
    backup_share: float = 0.25
    """Of the events that were scored without airflow."""
    backup_false_per_h: float = 5.0
    """What an oximeter's noise adds in a healthy sleeper, without airflow to check it."""
    thermistor_share: float = 2.0
    """Scorers have marked three times the events that Eupnea finds on a thermistor."""
    flawed_share: float = 0.5
    """What a clipped or noisy signal may hide, and how many of its apneas a frozen one may have made."""
    whole_night_s: int = 6 * 3600
    short_night_share: float = 0.5
    """Times the part of a whole night that is missing: apnea is not spread evenly through the night."""
    least_sleep_share: float = 0.5
    """Of the estimate, or of the night when sleep is unknown."""
    dip_lag_s: float = 35.0


RULES = RangeRules()


@dataclass(frozen=True, kw_only=True)
class Leeway:
    """What a night leaves open, apart from its events and stages."""

    sleep_less_s: float = 0.0
    sleep_more_s: float = 0.0
    flow_chart_tst_s: float | None = None
    """The main source's FIG. 7, which the ranges must reach."""
    false_share: float = 0.0
    missed_share: float = 0.0
    scorer_per_h: float = 0.0
    backup_spans_s: tuple[Range, ...] = ()
    unconfirmed_s: tuple[Range, ...] = ()
    spo2_spans_s: tuple[Range, ...] = ()
    """Where the oximeter had a reading."""
    dips_scored: bool = True
    is_noisy: bool = False
    denied_s: tuple[Range, ...] = ()
    uncovered_s: tuple[Range, ...] = ()
    """The hours that a person's table may not cover."""
    automatic_s: tuple[Range, ...] = ()


def leeway_of(final: Final) -> Leeway:
    """What the final scoring leaves open. A person's own scoring of events is taken as a laboratory's."""
    breathing, margins_s = final.breathing, final.hypnogram.margins_s
    less_s, more_s = margins_s or (0.0, 0.0)
    awake_in_the_dark = sum(final.hypnogram.stages[i] == "W" for i in final.automatic.recording.dark_epochs)
    given = Leeway(
        uncovered_s=final.review.uncovered_s if final.review else (),
        automatic_s=tuple(spans_of(final.automatic.breathing.events, BREATHING_EVENTS)),
        spo2_spans_s=tuple(map(tuple, runs(~np.isnan(breathing.signals.spo2)).tolist())),
        dips_scored="desaturation" not in breathing.unscored,
        sleep_less_s=less_s,
        sleep_more_s=min(more_s, EPOCH_S * awake_in_the_dark),
        flow_chart_tst_s=final.automatic.flow_chart_tst_s if margins_s else None,
    )
    if breathing.hypopnea_rule == "manual":
        return given
    share = _scorers_share(breathing)
    hidden = {
        "thermistor": RULES.thermistor_share,
        "clipped": RULES.flawed_share,
        "noisy": RULES.flawed_share,
    }
    return replace(
        given,
        false_share=RULES.flawed_share if has_dropouts(breathing.bases, breathing.events) else share,
        missed_share=max([share, *(hidden[flaw] for flaw in breathing.flaws & hidden.keys())]),
        scorer_per_h=RULES.scorer_per_h,
        is_noisy="noisy" in breathing.flaws,
        backup_spans_s=breathing.backup_spans_s,
        unconfirmed_s=breathing.unconfirmed_s,
        denied_s=breathing.denied_s,
    )


def _scorers_share(breathing: Breathing) -> float:
    return RULES.flow_rule_share if breathing.named_rules[:1] == (FLOW_RULE,) else RULES.scorer_share


def tst_range_s(timeline: Timeline, indices: Indices, leeway: Leeway) -> Range | None:
    """In whole minutes. Time that has no stage may have been sleep."""
    if indices.tst_s is None:
        return None
    low_s, high_s = _staged_sleep_s(timeline, indices.tst_s, leeway)
    high_s += int(np.sum(~timeline.staged))
    return 60.0 * math.floor(low_s / 60), float(min(60 * math.ceil(high_s / 60), len(timeline.asleep)))


def ahi_range(timeline: Timeline, indices: Indices, leeway: Leeway) -> Range | None:
    """Each doubt moves the index by so much, and independent doubts add as squares."""
    if indices.rei is None:
        return None
    if indices.ahi is not None and indices.tst_s:
        index, during = indices.ahi, timeline.usable & timeline.asleep
        least, most = (
            max(x, MIN_INDEX_TIME_S) / indices.tst_s for x in _staged_sleep_s(timeline, indices.tst_s, leeway)
        )
        in_wake = timeline.count_outside_sleep(timeline.staged)
    else:
        index, during, least, most, in_wake = indices.rei, timeline.usable, RULES.least_sleep_share, 1.0, 0
    hours = int(during.sum()) / 3600
    backup = during & span_mask(leeway.backup_spans_s, len(during), 1)
    by_backup = timeline.count(BREATHING_EVENTS, backup)
    false_per_h = min(by_backup, RULES.backup_false_per_h * int(backup.sum()) / 3600) / hours
    shared = (
        leeway.scorer_per_h,
        RULES.backup_share * by_backup / hours,
        RULES.short_night_share * index * max(1 - int(timeline.usable.sum()) / RULES.whole_night_s, 0),
    )
    open_per_h = (in_wake + _unscored(timeline, leeway, during)) / hours
    low = index - _combined(*shared, index * (1 - 1 / most), index * leeway.false_share, false_per_h)
    high = index + _combined(*shared, index * (1 / least - 1), index * leeway.missed_share, open_per_h)
    if indices.ahi is not None and indices.tst_s and leeway.flow_chart_tst_s is not None:
        high = max(
            high, (index + in_wake / hours) * indices.tst_s / max(leeway.flow_chart_tst_s, MIN_INDEX_TIME_S)
        )
    return max(math.floor(10 * low + 1e-6), 0) / 10, math.ceil(10 * high - 1e-6) / 10


def unexplained_dips(timeline: Timeline, during: Bools) -> list[Range]:
    """The desaturations in these seconds that follow no apnea or hypopnea."""
    events_s = [(start, end + RULES.dip_lag_s) for start, end in spans_of(timeline.events, BREATHING_EVENTS)]
    return clear_of(spans_of(timeline.events, {"desaturation"}), events_s, during)


def _unscored(timeline: Timeline, leeway: Leeway, during: Bools) -> int:
    """Events that a laboratory might add."""
    dips = unexplained_dips(timeline, during)
    taken_s = [*spans_of(timeline.events, BREATHING_EVENTS), *dips]
    unconfirmed_s = clear_of(leeway.unconfirmed_s, taken_s, during)
    denied_s = clear_of(leeway.denied_s, taken_s, during & timeline.spo2_excluded)
    return len(dips) + len(unconfirmed_s) + len(denied_s)


def clear_of(spans_s: Iterable[Range], others_s: Iterable[Range], during: Bools) -> list[Range]:
    """Those that start in the chosen seconds, and share no second with any of the others."""
    taken = span_mask(others_s, len(during), 1)
    inside = (x for x in spans_s if 0 <= x[0] < len(during) and during[int(x[0])])
    return [(start, end) for start, end in inside if not taken[int(start) : math.ceil(end)].any()]


def _staged_sleep_s(timeline: Timeline, tst_s: float, leeway: Leeway) -> Range:
    low_s = max(tst_s - leeway.sleep_less_s, RULES.least_sleep_share * tst_s)
    if leeway.flow_chart_tst_s is not None:
        low_s = min(low_s, leeway.flow_chart_tst_s)
    return low_s, min(tst_s + leeway.sleep_more_s, int(timeline.staged.sum()))


def _combined(*parts: float) -> float:
    return math.sqrt(sum(part * part for part in parts))
