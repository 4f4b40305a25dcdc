"""Reasons to doubt the index, or to read it differently, in words for the clinician.

Each count is of the final events, so an event that a review removes drops out of it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ
from eupnea.analysis.breathing.backup import RULES as BACKUP
from eupnea.analysis.breathing.backup import BackupSensor
from eupnea.analysis.breathing.events import Findings
from eupnea.analysis.breathing.settings import FLOW_RULE
from eupnea.analysis.breathing.signals import Signals
from eupnea.core.indices import MILD_FROM_PER_H, Timeline
from eupnea.core.result import APNEAS, BREATHING_EVENTS, Event
from eupnea.core.result.review import Basis
from eupnea.core.result.timeline import Span, spans_of
from eupnea.core.signals import Bools, runs, span_mask
from eupnea.core.text import span

NOTABLE_LOSS_OF_SPO2_S = 600
_NOTABLE_SHARE_WITHOUT_BELT = 0.1
_CAUSES_OF_LOSS = {
    "gap": "nothing was recorded",
    "clipping": "the signal was stuck at the sensor's limit",
    "slow sampling": "the channel has under one sample a second, too few to show a breath",
    "no breathing": "no breathing reached the sensor, which had come off or was bypassed by the mouth",
    "leak": "the mask leaked more than 24 litres a minute",
    "treatment": "this is a split night, and CPAP was on then. The indices are of the time before",
}
_SENSOR_WORDS = {"belt": "the belt", "chest": "the chest's motion"}


@dataclass(frozen=True, kw_only=True)
class Troubles:
    """What went wrong with a night's signals."""

    lost_s: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    """The time without airflow, by its cause."""
    bypassed_s: Sequence[Span] = ()
    """The pauses in the airflow through which the patient breathed on."""
    backup_sensor: BackupSensor = "chest"
    has_belt: bool = False
    without_spo2_s: int = 0
    """How long SpO2 was missing, if the hypopnea rule needs it."""
    standing: tuple[str, ...] = ()
    """The warnings that no review changes."""


def find_troubles(signals: Signals, found: Findings) -> Troubles:
    if signals.flow:
        faults = signals.flow.airflow.faults
    else:
        faults = {"leak": signals.leaking(len(found.lost), RATE_HZ)}
    without_spo2_s = 0
    if signals.flow and signals.rule != FLOW_RULE and signals.has_spo2:
        without_spo2_s = max(int(signals.recording.duration_s) - int(np.sum(~np.isnan(signals.spo2))), 0)
    return Troubles(
        lost_s={
            cause: (runs(faulty & found.lost[: len(faulty)]) / RATE_HZ).tolist()
            for cause, faulty in faults.items()
        },
        bypassed_s=[(pause.onset_s, pause.end_s) for pause in found.bypassed],
        backup_sensor=found.backup_sensor,
        has_belt="effort" in signals.recording.channels,
        without_spo2_s=without_spo2_s,
        standing=tuple(_about_the_sensors(signals, found)),
    )


def warnings(
    troubles: Troubles, bases: Mapping[Event, Basis], backup_spans_s: Sequence[Span], timeline: Timeline
) -> Iterator[str]:
    backup = timeline.usable & span_mask(backup_spans_s, len(timeline.usable), 1)
    yield from _about_lost_airflow(troubles, backup, timeline)
    yield from _about_events(troubles, bases, timeline)
    yield from troubles.standing


def _about_the_sensors(signals: Signals, found: Findings) -> Iterator[str]:
    if signals.flow and signals.rule != FLOW_RULE and not signals.has_spo2:
        yield f"There is no valid SpO2 for {signals.rule}, so hypopneas were scored from airflow."
    if signals.settings.backup and signals.has_spo2 and found.lost.any():
        lost = found.lost[::RATE_HZ][: len(signals.spo2)]
        distrusted_s = int(np.sum(lost & signals.steady_spo2[: len(lost)]))
        if distrusted_s >= BACKUP.shortest_span_s:
            yield f"For {span(distrusted_s)} SpO2 was too steady to stand in for airflow: check the oximeter."
    if found.by_mouth:
        yield (
            f"Pauses on the cannula ({len(found.by_mouth)}) were not scored, because the thermistor "
            "showed that breathing went on by the mouth."
        )
    if "mask_pressure" in signals.recording.channels and not signals.treated_s:
        yield "The file has a mask pressure, so the index is probably that on treatment."


def _about_lost_airflow(troubles: Troubles, backup: Bools, timeline: Timeline) -> Iterator[str]:
    without_airflow = backup | ~timeline.usable
    for cause, spans_s in troubles.lost_s.items():
        if lost_s := int(np.sum(span_mask(spans_s, len(backup), 1) & without_airflow)):
            yield f"{span(lost_s)} of airflow was excluded because {_CAUSES_OF_LOSS[cause]}."
    apneas_s = spans_of(timeline.events, APNEAS)
    dismissed = sum(
        not any(onset_s < end_s and start_s < stop_s for onset_s, stop_s in apneas_s)
        for start_s, end_s in troubles.bypassed_s
    )
    if dismissed:
        yield (
            f"Pauses in the airflow ({dismissed}) were not scored as apneas where the chest "
            "and the SpO2 showed that breathing went on, by the mouth or past a lifted cannula."
        )
    if backup.any():
        yield (
            f"{span(int(backup.sum()))} without airflow was scored from SpO2 and "
            f"{_SENSOR_WORDS[troubles.backup_sensor]}. Its events ({timeline.count({'hypopnea'}, backup)}) "
            "are counted as hypopneas, and any without a fall in SpO2 are missed."
        )
    if unfounded_s := int(np.sum(backup & timeline.spo2_excluded)):
        yield (
            f"{span(unfounded_s)} without airflow rests on SpO2 that the review excludes. "
            "Exclude that time altogether, or the indices may be too low."
        )


def _about_events(troubles: Troubles, bases: Mapping[Event, Basis], timeline: Timeline) -> Iterator[str]:
    apnea_count = len(spans_of(timeline.events, APNEAS))
    if _dead_flat_count(bases) > apnea_count / 2:
        yield (
            f"In {_dead_flat_count(bases)} of the {apnea_count} apneas the signal is exactly constant: "
            "they may be dropouts."
        )
    by_flow = sum(basis.rule == FLOW_RULE for basis in bases.values())
    if troubles.without_spo2_s and (by_flow or troubles.without_spo2_s >= NOTABLE_LOSS_OF_SPO2_S):
        yield (
            f"SpO2 is missing for {span(troubles.without_spo2_s)}. "
            f"Hypopneas in that time ({by_flow}) were scored from airflow."
        )
    typed_by = [basis.typed_by for event, basis in bases.items() if event.type in APNEAS]
    without_belt = sum(source not in ("belt", None) for source in typed_by)
    if troubles.has_belt and without_belt > _NOTABLE_SHARE_WITHOUT_BELT * apnea_count:
        yield f"The belt showed no breathing around {without_belt} of the apneas, so their type is less sure."
    central = timeline.count({"central_apnea"}, timeline.usable)
    total = timeline.count(BREATHING_EVENTS, timeline.usable)
    are_frequent = central >= MILD_FROM_PER_H * max(timeline.duration_s / 3600, 1)
    if central > total / 2 and are_frequent:
        yield f"Most events look central rather than obstructive ({central} of {total})."


def _dead_flat_count(bases: Mapping[Event, Basis]) -> int:
    return sum(basis.is_dead_flat for event, basis in bases.items() if event.type in APNEAS)
