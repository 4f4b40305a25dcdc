"""The apneas and hypopneas of a night, from whichever sensors can speak at each moment."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ
from eupnea.analysis.breathing.backup import BackupSensor, backup_seconds, events_before
from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.hypopneas import count_signs, desaturating, has_spo2
from eupnea.analysis.breathing.pauses import RULES as PAUSE
from eupnea.analysis.breathing.pauses import is_bypassed, long_apneas
from eupnea.analysis.breathing.reductions import Reduction
from eupnea.analysis.breathing.settings import FLOW_RULE
from eupnea.analysis.breathing.signals import Flow, Signals
from eupnea.analysis.breathing.thermistor import RULES as THERMISTOR
from eupnea.analysis.breathing.thermistor import follows_movement, is_hidden_hypopnea, thermistor_share
from eupnea.analysis.oximetry.dips import Dip
from eupnea.core.signals import Bools, span_mask


@dataclass(kw_only=True)
class Findings:
    apneas: list[Reduction] = field(default_factory=list)
    by_dip: list[Reduction] = field(default_factory=list)
    """Hypopneas that the oximeter confirms."""
    by_flow: list[Reduction] = field(default_factory=list)
    """Hypopneas that the flow rule accepts, where there is no oximeter to ask."""
    by_belt: list[Reduction] = field(default_factory=list)
    """Hypopneas that a belt shows and a thermistor hides."""
    by_backup: list[Reduction] = field(default_factory=list)
    """Hypopneas that SpO2 and the chest show, where there is no airflow."""
    bypassed: list[Reduction] = field(default_factory=list)
    """Pauses in the airflow through which the patient breathed on."""
    by_mouth: list[Reduction] = field(default_factory=list)
    """Pauses on the cannula that a thermistor denies."""
    shallow: list[Reduction] = field(default_factory=list)
    """Reductions that are not scored, though a better oximeter might have confirmed them."""
    plain: list[Reduction] = field(default_factory=list)
    """Reductions so deep that SpO2 should fall after them, whether or not it did."""
    lost: Bools
    """At RATE_HZ: where the airflow says nothing."""
    backup: Bools
    """The seconds without airflow that were scored from SpO2 and the chest."""
    backup_sensor: BackupSensor = "chest"

    @property
    def hypopneas(self) -> list[Reduction]:
        return [*self.by_dip, *self.by_flow, *self.by_belt, *self.by_backup]

    @property
    def scored(self) -> list[Reduction]:
        return sorted([*self.apneas, *self.hypopneas])

    @property
    def excluded(self) -> Bools:
        """Where nothing could be scored, at RATE_HZ. A last part of a second goes with the one before."""
        rest = len(self.lost) - len(self.backup) * RATE_HZ
        rescued = np.append(self.backup.repeat(RATE_HZ), np.full(rest, self.backup[-1:].any()))
        return self.lost & ~rescued


def find_events(signals: Signals) -> Findings:
    """What the night's hypopnea rule makes of its reductions and dips."""
    duration_s, flow = signals.recording.duration_s, signals.flow
    length = max(int(duration_s * RATE_HZ), len(flow.airflow.usable) if flow else 0)
    found = Findings(lost=np.ones(length, bool), backup=np.zeros(int(duration_s), bool))
    dips = _score_airflow(signals, flow, found) if flow else signals.dips
    if signals.has_spo2:
        _score_chest(signals, dips, found)
    return found


def _score_airflow(signals: Signals, flow: Flow, found: Findings) -> list[Dip]:
    """Add the airflow's events to `found`, and give back the dips that none of them explains."""
    settings, spo2 = signals.settings, signals.spo2
    reductions, by_mouth = _as_the_thermistor_has_them(signals)
    found.bypassed = [
        pause
        for pause in reductions
        if pause.is_apnea and is_bypassed(pause, spo2, flow.ventilation, signals.belts, signals.chest)
    ]
    found.shallow += [pause for pause in found.bypassed if pause.end_s - pause.onset_s < PAUSE.brief_s]
    long = [
        pause for pause in long_apneas(flow.airflow, spo2, signals.belts) if not _breathes_on(pause, signals)
    ]
    reductions = sorted({*reductions, *long} - {*found.bypassed})
    found.apneas = [x for x in reductions if x.is_apnea]
    found.plain = [
        x for x in reductions if x.is_apnea or (x.lost_s >= settings.flow_rule_lost_s and x not in by_mouth)
    ]
    found.lost[: len(flow.airflow.usable)] = ~flow.airflow.usable
    found.lost[_during(long, len(found.lost), RATE_HZ)] = False
    found.lost[_during(found.bypassed, len(found.lost), RATE_HZ)] = True

    causes = desaturating(reductions, signals.dips, spo2, settings.desaturation_percent)
    confirmed, by_oximeter = set(causes.values()), settings.hypopnea_rule != FLOW_RULE
    if flow.airflow.kind == "thermistor":
        confirmed = {x for x in confirmed if not follows_movement(x, signals)}
    for reduction in (x for x in reductions if not x.is_apnea):
        if by_oximeter and reduction in confirmed:
            found.by_dip.append(reduction)
        elif reduction in by_mouth:
            found.by_mouth.append(reduction)
        elif not (by_oximeter and has_spo2(reduction, spo2)) and _passes_flow_rule(reduction, signals, flow):
            found.by_flow.append(reduction)
        elif reduction.lost_s >= HYPOPNEA.shallow_lost_s:
            found.shallow.append(reduction)
    return [dip for dip in signals.dips if dip not in causes]


def _as_the_thermistor_has_them(signals: Signals) -> tuple[list[Reduction], set[Reduction]]:
    """The cannula's reductions, and the pauses among them through which a thermistor felt full breaths.

    A cannula misses the mouth, so a pause is an apnea only if a live thermistor falls silent too.
    """
    reductions, by_mouth = [], set()
    for reduction in signals.reductions:
        if reduction.is_apnea and _breathes_on(reduction, signals):
            reduction = replace(reduction, is_apnea=False)
            if thermistor_share(reduction, signals) >= 1 - signals.settings.hypopnea_drop_fraction:
                by_mouth.add(reduction)
        reductions.append(reduction)
    return reductions, by_mouth


def _breathes_on(pause: Reduction, signals: Signals) -> bool:
    return thermistor_share(pause, signals) >= THERMISTOR.least_breathing_share


def _passes_flow_rule(reduction: Reduction, signals: Signals, flow: Flow) -> bool:
    signs = count_signs(reduction, flow.ventilation, flow.breaths, signals.snoring, signals.moving)
    return reduction.lost_s + signs * signals.settings.flow_rule_sign_s >= signals.settings.flow_rule_lost_s


def _score_chest(signals: Signals, dips: Sequence[Dip], found: Findings) -> None:
    """Add to `found` the events that the chest shows before these dips, where the airflow shows none."""
    settings, seconds = signals.settings, len(found.backup)
    lost = np.any(found.lost[: seconds * RATE_HZ].reshape(-1, RATE_HZ), axis=1)
    thermistor = (
        signals.flow and signals.flow.airflow.kind == "thermistor" and settings.hypopnea_rule != FLOW_RULE
    )
    if not (thermistor or (settings.backup and lost.any())):
        return
    chest = signals.chest_breathing
    if settings.backup:
        passed_by = span_mask([(np.floor(x.onset_s), np.ceil(x.end_s)) for x in found.bypassed], seconds, 1)
        with_spo2 = ~np.isnan(signals.spo2) & ~signals.steady_spo2
        barred = signals.leaking(seconds, 1) | span_mask(signals.treated_s, seconds, 1)
        found.backup = (backup_seconds(lost, with_spo2, chest) | passed_by) & ~barred
    if found.backup.any():
        found.backup_sensor = chest.sensor(found.backup)
    for dip, x in events_before(dips, chest, found.scored, settings).items():
        if found.backup[int(x.onset_s)]:
            found.by_backup.append(x)
        elif thermistor and not lost[int(x.onset_s)] and is_hidden_hypopnea(x, dip, signals):
            found.by_belt.append(x)


def _during(reductions: Sequence[Reduction], length: int, rate_hz: float) -> Bools:
    return span_mask([(x.onset_s, x.end_s) for x in reductions], length, rate_hz)
