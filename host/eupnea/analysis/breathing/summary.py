"""Breathing statistics, from the final events and epochs."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from eupnea.analysis.breathing.analysis import Breathing
from eupnea.analysis.breathing.cheyne_stokes import RULES as CHEYNE_STOKES
from eupnea.analysis.breathing.flow_limitation import limited_share, shows_shape
from eupnea.analysis.oximetry.falls import Oximetry
from eupnea.analysis.oximetry.summary import summarise_oximetry, summarise_pulse
from eupnea.core.indices import MILD_FROM_PER_H, Timeline
from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result import APNEAS, BREATHING_EVENTS, Event
from eupnea.core.result.breathing import (
    BreathingSummary,
    CheyneStokesSummary,
    EventFigures,
    FlowLimitationSummary,
    PositionFigures,
    SnoreSummary,
)
from eupnea.core.result.timeline import of_types, spans_of
from eupnea.core.signals import Bools, Floats, span_mask

_TYPES = ("obstructive_apnea", "central_apnea", "mixed_apnea", "apnea", "hypopnea")
_NON_SUPINE = ("left", "right", "prone")
_POSITIONAL_RATIO = 2


def summarise_breathing(
    breathing: Breathing, pulse_bpm: Floats | None, spo2: Oximetry, timeline: Timeline
) -> BreathingSummary:
    signals, recording, usable = breathing.signals, breathing.signals.recording, timeline.usable
    oximetry = summarise_oximetry(spo2, timeline, breathing.is_scored)
    if oximetry and "desaturation" in breathing.unscored:
        oximetry = replace(oximetry, desaturations=None)
    pulse = None if pulse_bpm is None else summarise_pulse(pulse_bpm, spo2)
    snored = breathing.snore_measured or any(event.type == "snore" for event in timeline.events)
    with_airflow = seconds_with_airflow(breathing, timeline)
    snore = _snore(timeline, with_airflow) if snored else None
    if not breathing.is_scored or not usable.any():
        return BreathingSummary(apneas=None, hypopneas=None, oximetry=oximetry, pulse=pulse, snore=snore)

    by_position = [_position(timeline, usable, name, [name]) for name in ("supine", *_NON_SUPINE, "upright")]
    supine, non_supine = by_position[0], _position(timeline, usable, "non-supine", _NON_SUPINE)
    breaths = breathing.breaths
    sought_cheyne_stokes = (
        (signals.flow or not breathing.backup_spans_s)
        and with_airflow.any()
        and "cheyne_stokes" not in breathing.unscored
    )
    return BreathingSummary(
        apneas=timeline.count(APNEAS, usable),
        hypopneas=timeline.count({"hypopnea"}, usable),
        breaths_per_min=breaths.per_min if breaths else None,
        effort_source=breathing.effort_source,
        by_type=tuple(_event_figures(timeline, usable, kind) for kind in _TYPES),
        by_position=tuple(filter(None, by_position)),
        sides_known=recording.sides_known,
        supine=supine,
        non_supine=non_supine,
        positional=_is_positional(supine, non_supine),
        oximetry=oximetry,
        pulse=pulse,
        snore=snore,
        flow_limitation=_flow_limitation(recording, breathing, timeline, with_airflow),
        cheyne_stokes=_cheyne_stokes(breathing, timeline, with_airflow) if sought_cheyne_stokes else None,
    )


def seconds_with_airflow(breathing: Breathing, timeline: Timeline) -> Bools:
    backup_spans_s = breathing.backup_spans_s if breathing.signals.flow else ()
    return timeline.usable & ~span_mask(backup_spans_s, len(timeline.usable), 1)


def _event_figures(timeline: Timeline, usable: Bools, kind: str) -> EventFigures:
    spans = spans_of(timeline.events, {kind})
    lengths_s = [end - start for start, end in spans if 0 <= start < len(usable) and usable[int(start)]]
    return EventFigures(
        type=kind,
        count=len(lengths_s),
        per_h=timeline.per_hour({kind}, usable),
        per_sleep_h=timeline.ahi({kind}),
        mean_s=round(float(np.mean(lengths_s)), 1) if lengths_s else None,
        longest_s=round(max(lengths_s), 1) if lengths_s else None,
    )


def _position(
    timeline: Timeline, usable: Bools, name: str, positions: Collection[str]
) -> PositionFigures | None:
    held = timeline.by_second([epoch.position in positions for epoch in timeline.epochs])
    during = usable & held
    if not during.any():
        return None
    return PositionFigures(
        position=name,
        analysed_s=float(during.sum()),
        sleep_s=float(timeline.sleep_s(held))
        if any(epoch.stage != "?" for epoch in timeline.epochs)
        else None,
        count=timeline.count(BREATHING_EVENTS, during),
        rei=timeline.per_hour(BREATHING_EVENTS, during),
        ahi=timeline.ahi(during=held),
    )


def _is_positional(supine: PositionFigures | None, others: PositionFigures | None) -> bool | None:
    """Whether the events come mostly on the back. None if either position has too little time."""
    if supine is None or others is None:
        return None
    on_back, otherwise = (supine.rei, others.rei) if supine.sleep_s is None else (supine.ahi, others.ahi)
    if on_back is None or otherwise is None:
        return None
    return on_back >= max(MILD_FROM_PER_H, _POSITIONAL_RATIO * otherwise)


def _snore(timeline: Timeline, usable: Bools) -> SnoreSummary:
    epochs = set((np.flatnonzero(usable) // EPOCH_S).tolist())
    snoring = {int(start // EPOCH_S) for start, _ in spans_of(timeline.events, {"snore"})}
    return SnoreSummary(
        count=timeline.count({"snore"}, usable),
        per_h=timeline.per_hour({"snore"}, usable),
        epoch_fraction=round(len(epochs & snoring) / len(epochs), 3) if epochs else None,
    )


def _flow_limitation(
    recording: Recording, breathing: Breathing, timeline: Timeline, usable: Bools
) -> FlowLimitationSummary | None:
    if not breathing.breaths or not shows_shape(recording.channels["flow"]) or "rera" in breathing.unscored:
        return None
    return FlowLimitationSummary(
        breath_fraction=limited_share(breathing.breaths),
        duration_s=_time_in_s(timeline, usable, "flow_limitation"),
        reras=timeline.count({"rera"}, usable),
        reras_per_h=timeline.per_hour({"rera"}, usable),
    )


def standing_episodes(breathing: Breathing) -> list[Event]:
    """The episodes of Cheyne-Stokes that count. One that Eupnea found must keep its central apneas."""
    centrals = of_types(breathing.events, {"central_apnea"})

    def stands(episode: Event) -> bool:
        inside = sum(episode.onset_s <= apnea.onset_s < episode.end_s for apnea in centrals)
        return episode not in breathing.bases or inside >= CHEYNE_STOKES.fewest_central_apneas

    return list(filter(stands, of_types(breathing.events, {"cheyne_stokes"})))


def _cheyne_stokes(breathing: Breathing, timeline: Timeline, usable: Bools) -> CheyneStokesSummary:
    episodes = [(episode.onset_s, episode.end_s) for episode in standing_episodes(breathing)]
    ends_s = sorted(end for _, end in spans_of(timeline.events, BREATHING_EVENTS))
    cycles_s = [b - a for start, end in episodes for a, b in pairwise(x for x in ends_s if start < x <= end)]
    duration_s = float(np.sum(usable & span_mask(episodes, len(usable), 1)))
    return CheyneStokesSummary(
        episodes=len(episodes),
        duration_s=duration_s,
        fraction=round(duration_s / int(usable.sum()), 3),
        cycle_s=round(float(np.median(cycles_s)), 1) if cycles_s else None,
    )


def _time_in_s(timeline: Timeline, usable: Bools, kind: str) -> float:
    return float(np.sum(usable & span_mask(spans_of(timeline.events, {kind}), len(usable), 1)))
