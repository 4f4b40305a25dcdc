"""Sleep statistics, from the final events and epochs."""

from collections.abc import Collection
from typing import get_args

from eupnea.analysis.movement.limbs import count_periodic_in_sleep
from eupnea.core.indices import Timeline, count_awakenings, hourly_index
from eupnea.core.result import BREATHING_EVENTS, Position, Stage
from eupnea.core.result.sleep import PositionSummary, SleepSummary
from eupnea.core.result.timeline import Span
from eupnea.core.signals import Bools, span_mask

NREM: tuple[Stage, ...] = ("NREM", "LIGHT", "DEEP", "N1", "N2", "N3")


def summarise_sleep(timeline: Timeline, dark_s: Span, *, is_scored: bool, estimated: bool) -> SleepSummary:
    """The night's sleep in figures, which count from lights off to lights on: the two ends of `dark_s`."""
    asleep, usable = timeline.asleep, timeline.usable & is_scored
    dark = span_mask([dark_s], len(asleep), 1)
    awake, rem, unstaged = (in_stages(timeline, [stage]) for stage in ("W", "R", "?"))
    staged = not unstaged.all()
    is_counted = is_scored and staged
    onset_s, rem_onset_s = _first(asleep), _first(rem)
    periodic = count_periodic_in_sleep(timeline)

    def ahi(during: Bools) -> float | None:
        return timeline.ahi(during=during) if is_scored else None

    def in_position(during: Bools) -> PositionSummary:
        return PositionSummary(
            time_s=float(during.sum()),
            sleep_s=float((during & asleep).sum()) if staged else None,
            ahi=ahi(during),
            rei=timeline.per_hour(BREATHING_EVENTS, during & usable),
        )

    stages = {stage: dark & in_stages(timeline, [stage]) for stage in get_args(Stage)}
    positions = {name: dark & _in_positions(timeline, [name]) for name in get_args(Position) if name != "?"}
    return SleepSummary(
        efficiency=round(float(asleep.sum() / max(dark.sum(), 1)), 3) if staged else None,
        latency_s=None if onset_s is None else onset_s - dark_s[0],
        rem_latency_s=None if onset_s is None or rem_onset_s is None else float(rem_onset_s - onset_s),
        waso_s=None if onset_s is None else float((awake & dark)[onset_s:].sum()),
        awakenings=count_awakenings(asleep[~unstaged]),
        stage_s={stage: float(during.sum()) for stage, during in stages.items() if during.any()},
        ahi_rem=ahi(rem),
        ahi_nrem=ahi(in_stages(timeline, NREM)),
        positions={name: in_position(during) for name, during in positions.items() if during.any()},
        arousal_index=_arousal_index(timeline),
        limb_movement_index=None if periodic is None else hourly_index(periodic, int(asleep.sum())),
        events_in_sleep=timeline.count_in_sleep() if is_counted else None,
        events_in_wake=timeline.count_outside_sleep(awake) if is_counted else None,
        events_unstaged=timeline.count_outside_sleep(unstaged) if is_counted else None,
        estimated=estimated if staged else None,
    )


def in_stages(timeline: Timeline, stages: Collection[str]) -> Bools:
    return timeline.by_second([epoch.stage in stages for epoch in timeline.epochs])


def _in_positions(timeline: Timeline, positions: Collection[str]) -> Bools:
    return timeline.by_second([epoch.position in positions for epoch in timeline.epochs])


def _first(seconds: Bools) -> int | None:
    return int(seconds.argmax()) if seconds.any() else None


def _arousal_index(timeline: Timeline) -> float | None:
    """A night without one more likely lacks the sensor than the arousals, so 0 would mislead."""
    if not any(event.type == "arousal" for event in timeline.events):
        return None
    return timeline.per_hour({"arousal"}, timeline.asleep)
