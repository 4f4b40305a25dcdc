"""Filling the table of evidence, from the signals and the final scoring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.settings import FLOW_RULE
from eupnea.analysis.witnesses.chest import chest_sight
from eupnea.analysis.witnesses.oximeter import is_answered, oximeter_sight, share_answered
from eupnea.analysis.witnesses.sight import MINUTE_S, Sight, minute_count, minutes_of, share_by_minute
from eupnea.core.indices import Timeline
from eupnea.core.result import APNEAS, BREATHING_EVENTS
from eupnea.core.result.timeline import Span, spans_of
from eupnea.core.signals import Bools, Floats, span_mask
from eupnea.scoring.evidence import Evidence
from eupnea.scoring.lights import signs_of_sleep_while_lit
from eupnea.scoring.review import Final

_HARDLY_EVER_ANSWERED = 0.15


def gather_evidence(final: Final, timeline: Timeline, *, has_ahi: bool) -> Evidence:
    """The table for a night's final scoring. Without an AHI it is of the REI, and takes no heed of sleep."""
    night, usable, automatic = _Night(final, timeline), timeline.usable, final.automatic
    counted_s, in_wake_s = [span_s for span_s in night.events_s if timeline.is_at(span_s[0], usable)], []
    counted, scored, may_be_sleep = night.by_minute(counted_s), usable, np.ones_like(usable)
    if has_ahi:
        in_sleep_s = set(spans_of(timeline.in_sleep, BREATHING_EVENTS))
        in_wake_s = [x for x in counted_s if x not in in_sleep_s and timeline.is_at(x[0], timeline.staged)]
        counted_s = list(in_sleep_s)
        counted = night.by_minute([(second, second) for second in timeline.in_sleep.values()])
        scored, may_be_sleep = usable & timeline.asleep, timeline.asleep | ~timeline.staged
    slept_while_lit = span_mask(
        signs_of_sleep_while_lit(timeline.events, automatic.recording), len(usable), 1
    )
    unscored = ~scored & (may_be_sleep & automatic.in_study | slept_while_lit)
    set_aside_s = [x for x in {*night.events_s} - {*counted_s} if timeline.is_at(x[0], unscored)]
    plain_s = set(automatic.breathing.plain_s)
    is_plain = np.array([span_s in plain_s for span_s in night.shallow_s], bool)
    return Evidence(
        sight={
            "airflow": night.airflow,
            "oximeter": night.oximeter,
            "chest": chest_sight(automatic.signals),
        },
        counted=counted,
        differences={
            "unlisted": night.not_denied(night.unlisted_s),
            "unconfirmed": night.by_minute(night.shallow_s, is_plain) * (1 - night.oximeter.share),
            "shallow": night.by_minute(night.shallow_s, ~is_plain) * (1 - night.oximeter.share),
            "dips": night.by_minute(night.unexplained_dips_s),
            "deep lulls": night.deep_lulls(),
            "lulls": night.lulls(),
            "set aside": night.not_denied(set_aside_s),
            "in wake": night.by_minute(in_wake_s),
            "disputed": night.disputed(),
            "unfounded": night.unfounded(),
        },
        monitored_s=night.seconds_by_minute(usable),
        scored_s=night.seconds_by_minute(scored),
        unscored_s=night.seconds_by_minute(unscored),
    )


@dataclass(frozen=True, eq=False)
class _Night:
    """What each witness could have seen and what it saw, once a review has said which signals to believe."""

    final: Final
    timeline: Timeline

    @cached_property
    def minutes(self) -> int:
        return minute_count(self.timeline.duration_s)

    @cached_property
    def is_persons_own(self) -> bool:
        """Whether the events are another scorer's, who is taken to have seen as a laboratory does."""
        return self.final.breathing.hypopnea_rule == "manual"

    @cached_property
    def events_s(self) -> list[Span]:
        return spans_of(self.timeline.events, BREATHING_EVENTS)

    @cached_property
    def unlisted_s(self) -> list[Span]:
        """Eupnea's apneas and hypopneas that the final scoring lacks."""
        return self._clear_of(
            spans_of(self.final.automatic.breathing.events, BREATHING_EVENTS), self.events_s
        )

    @cached_property
    def airflow(self) -> Sight:
        usable = share_by_minute(self.timeline.usable, self.timeline.duration_s)
        sensed = self.final.automatic.airflow_sight
        return (
            Sight(usable) if self.is_persons_own else Sight(np.minimum(sensed.working, usable), sensed.flaws)
        )

    @cached_property
    def oximeter(self) -> Sight:
        return oximeter_sight(self.final.automatic.signals, self._has_spo2, self._answered)

    @cached_property
    def unexplained_dips_s(self) -> list[Span]:
        explaining_s = [(a, b + HYPOPNEA.latest_nadir_s) for a, b in (*self.events_s, *self.unlisted_s)]
        return self._clear_of(spans_of(self.timeline.events, {"desaturation"}), explaining_s)

    @cached_property
    def shallow_s(self) -> list[Span]:
        if self.is_persons_own:
            return []
        return self._clear_of(
            self.final.automatic.breathing.shallow_s, [*self.events_s, *self.unexplained_dips_s]
        )

    def not_denied(self, spans_s: Sequence[Span]) -> Floats:
        """These events, but for those after which a sighted oximeter saw no fall."""
        has_dip = is_answered(spans_s, self.final.automatic.signals.dips)
        with_dip, without = (self.by_minute(spans_s, chosen) for chosen in (has_dip, ~has_dip))
        return with_dip + without * (1 - self.oximeter.share)

    def deep_lulls(self) -> Floats:
        unscored_s = self._clear_of(self._deep_lulls_s, [*self.events_s, *self.unlisted_s])
        return (1 - self.oximeter.share) * self.by_minute(unscored_s)

    def lulls(self) -> Floats:
        """The chest's lulls. It often cries wolf, so it is heard only where the other two could not see."""
        unseen = (self.airflow.share < 1) * (1 - self.oximeter.share)
        if not unseen.any():
            return unseen
        known_s = [*self.events_s, *self.unlisted_s, *self.shallow_s, *self._deep_lulls_s]
        lulls_s = [(lull.onset_s, lull.end_s) for lull in self.final.automatic.chest_lulls]
        return unseen * self.by_minute(self._clear_of(lulls_s, known_s))

    def disputed(self) -> Floats:
        return self._doubted_apneas() + self._hypopneas_by_false_dips()

    def _doubted_apneas(self) -> Floats:
        """The apneas of Eupnea's that no dip confirms, and that something speaks against."""
        apneas = {event: basis for event, basis in self.final.breathing.bases.items() if event.type in APNEAS}
        spans_s = spans_of(apneas, APNEAS)
        has_dip = is_answered(spans_s, self.final.automatic.signals.all_dips)
        by_signal = np.array(
            [basis.is_dead_flat or basis.chest_breathed_on for basis in apneas.values()], bool
        )
        # If SpO2 hardly ever answers, and shows no fault of its own, it may be the airflow that is wrong.
        own_faults = [quality for flaw, quality in self.oximeter.flaws.items() if flaw != "unanswering"]
        seems_sound = np.min([self.oximeter.working, *own_faults], axis=0) == 1
        is_silent = seems_sound & (self._answered < _HARDLY_EVER_ANSWERED)
        by_silence = is_silent[minutes_of((onset_s for onset_s, _ in spans_s), self.minutes)]
        return self.by_minute(spans_s, ~has_dip & (by_signal | by_silence))

    def _hypopneas_by_false_dips(self) -> Floats:
        """The slighter hypopneas of Eupnea's, where the oximeter that confirmed them jitters."""
        is_jittery = self.oximeter.flaws.get("jittery", 1) == 0
        by_dip = [x for x, basis in self.final.breathing.bases.items() if basis.rule not in (None, FLOW_RULE)]
        slight_s = {*spans_of(by_dip, {"hypopnea"})} - {*self.final.automatic.breathing.plain_s}
        return is_jittery * self.by_minute(list(slight_s))

    def unfounded(self) -> Floats:
        """The events that lie in ordinary breathing by a sound airflow, and that no dip follows."""
        if self.final.review is None:
            return np.zeros(self.minutes)
        automatic = self.final.automatic
        reduced = [(x.onset_s, x.end_s) for x in automatic.signals.reductions]
        middles_s = {((a + b) / 2, (a + b) / 2 + 1): (a, b) for a, b in self.events_s}
        ours_s = spans_of(automatic.breathing.events, BREATHING_EVENTS)
        spans_s = [middles_s[middle_s] for middle_s in self._clear_of(list(middles_s), [*reduced, *ours_s])]
        has_dip = is_answered(spans_s, automatic.signals.all_dips)
        return self.by_minute(spans_s, ~has_dip) * (automatic.airflow_sight.share == 1)

    def by_minute(self, spans_s: Sequence[Span], chosen: Bools | None = None) -> Floats:
        """How many of these spans, or of the chosen ones, start in each minute."""
        minutes = minutes_of((onset_s for onset_s, _ in spans_s), self.minutes)
        return np.bincount(minutes if chosen is None else minutes[chosen], minlength=self.minutes).astype(
            float
        )

    def seconds_by_minute(self, seconds: Bools) -> Floats:
        return MINUTE_S * share_by_minute(seconds, self.timeline.duration_s)

    @cached_property
    def _has_spo2(self) -> Bools:
        has_reading = np.zeros_like(self.timeline.usable)
        spo2 = self.final.automatic.signals.spo2[: len(has_reading)]
        has_reading[: len(spo2)] = ~np.isnan(spo2)
        return has_reading & ~self.timeline.spo2_excluded

    @cached_property
    def _answered(self) -> Floats:
        """How well the oximeter answered the plain events, without those that a person has struck out."""
        automatic = self.final.automatic
        plain_s = self._clear_of(automatic.breathing.plain_s, self.unlisted_s)
        plain_s = [span_s for span_s in plain_s if self.timeline.is_at(span_s[1], self._has_spo2)]
        return share_answered(plain_s, self._deep_lulls_s, automatic.signals.all_dips, self.minutes)

    @cached_property
    def _deep_lulls_s(self) -> list[Span]:
        """The chest's deep lulls in the time that was scored without airflow."""
        automatic = self.final.automatic
        if not automatic.breathing.backup_spans_s:
            return []
        without_airflow = (
            span_mask(automatic.breathing.backup_spans_s, len(self._has_spo2), 1) & self._has_spo2
        )
        return [
            (lull.onset_s, lull.end_s)
            for lull in automatic.chest_lulls
            if lull.lost_s >= automatic.signals.settings.flow_rule_lost_s
            and self.timeline.is_at(lull.end_s, without_airflow)
        ]

    def _clear_of(self, spans_s: Sequence[Span], others_s: Sequence[Span]) -> list[Span]:
        """The spans that share no second with any of the others."""
        taken = span_mask([(math.floor(a), math.ceil(b)) for a, b in others_s], len(self.timeline.usable), 1)
        return [(a, b) for a, b in spans_s if not taken[max(int(a), 0) : math.ceil(b)].any()]
