"""Everything that is measured of a night's breathing before any rule is applied."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow, condition
from eupnea.analysis.breathing.backup import ChestBreathing, chest_breathing
from eupnea.analysis.breathing.breaths import Breaths, find_breaths
from eupnea.analysis.breathing.effort import Effort, belt_effort, chest_motion
from eupnea.analysis.breathing.flow_limitation import shows_shape
from eupnea.analysis.breathing.hypopneas import RULES as HYPOPNEA
from eupnea.analysis.breathing.leak import find_leaks, leak_l_s
from eupnea.analysis.breathing.quality import Fault
from eupnea.analysis.breathing.reductions import Reduction, Ventilation, find_reductions, measure_ventilation
from eupnea.analysis.breathing.settings import FLOW_RULE, BreathingSettings
from eupnea.analysis.breathing.snore import find_snores, snore_loudness
from eupnea.analysis.breathing.treatment import treated_spans_s
from eupnea.analysis.movement.seconds import belt_artefacts
from eupnea.analysis.oximetry.cleaning import clean_spo2, suspiciously_steady
from eupnea.analysis.oximetry.dips import SLIGHTEST_DIP_PERCENT, Dip, find_dips
from eupnea.core.indices import MILD_FROM_PER_H
from eupnea.core.recording import Recording
from eupnea.core.result import Event
from eupnea.core.result.review import HypopneaRule
from eupnea.core.result.timeline import Span
from eupnea.core.signals import Bools, Floats, span_mask

_SLOW_SNORE_BELOW_HZ = 2


@dataclass(frozen=True, eq=False)
class Flow:
    airflow: Airflow
    breaths: Breaths
    ventilation: Ventilation
    shows_shape: bool


@dataclass(frozen=True, eq=False)
class Signals:
    """Each is worked out when it is first needed. What was not recorded is None, or empty."""

    recording: Recording
    settings: BreathingSettings

    def under(self, rule: HypopneaRule) -> "Signals":
        """The same signals for another hypopnea rule, with all that has been measured so far."""
        signals = copy(self)
        vars(signals)["settings"] = replace(self.settings, hypopnea_rule=rule)
        return signals

    @property
    def rule(self) -> HypopneaRule:
        """The hypopnea rule that applies: the one asked for, or what `auto` means for these channels."""
        if self.settings.hypopnea_rule != "auto":
            return self.settings.hypopnea_rule
        return "aasm-3" if "spo2" in self.recording.channels else FLOW_RULE

    @cached_property
    def flow(self) -> Flow | None:
        """The airflow and its breaths, without large leaks and the treated part of a split night."""
        if (sensed := self.flow_through_leaks) is None or not (self.leaks or self.treated_s):
            return sensed
        airflow, length = sensed.airflow, len(sensed.airflow.usable)
        treated = span_mask(self.treated_s, length, RATE_HZ)
        leaking = self.leaking(length, RATE_HZ) & ~treated
        # Each of those explains whatever else fails at the time.
        faults: dict[Fault, Bools] = {cause: x & ~leaking & ~treated for cause, x in airflow.faults.items()}
        faults |= {"leak": leaking, "treatment": treated}
        return self._measured(replace(airflow, usable=airflow.usable & ~leaking & ~treated, faults=faults))

    @cached_property
    def treated_s(self) -> list[Span]:
        """The part of a split night that was spent on CPAP. It is empty for any other night."""
        sensed = self.flow_through_leaks
        return treated_spans_s(self.recording, sensed.airflow.usable_seconds) if sensed else []

    @cached_property
    def thermistor(self) -> Ventilation | None:
        """The size of the breathing by a thermistor that was worn beside the scored airflow."""
        channel = self.recording.channels.get("thermistor")
        airflow = channel and condition(replace(channel, kind="thermistor"))
        return airflow and measure_ventilation(airflow, self.settings.baseline_s)

    @cached_property
    def flow_through_leaks(self) -> Flow | None:
        channel = self.recording.channels.get("flow")
        return channel and self._measured(condition(channel))

    def _measured(self, airflow: Airflow) -> Flow:
        ventilation = measure_ventilation(airflow, self.settings.baseline_s)
        return Flow(airflow, find_breaths(airflow), ventilation, shows_shape(self.recording.channels["flow"]))

    @cached_property
    def reductions(self) -> list[Reduction]:
        """Every pause and every stretch of shallow breathing. The hypopnea rules choose among these."""
        return find_reductions(self.flow.ventilation, self.settings) if self.flow else []

    @cached_property
    def leak(self) -> Floats:
        return leak_l_s(self.recording.channels.get("leak"))

    @cached_property
    def leaks(self) -> list[Event]:
        return find_leaks(self.leak)

    def leaking(self, length: int, rate_hz: float) -> Bools:
        return span_mask([(leak.onset_s, leak.end_s) for leak in self.leaks], length, rate_hz)

    @cached_property
    def spo2(self) -> Floats:
        """The cleaned SpO2, one value a second. Where it does not stir through many events, it is stuck."""
        channel = self.recording.channels.get("spo2")
        spo2 = clean_spo2(channel) if channel else np.zeros(0)
        if self.flow and (steady := suspiciously_steady(spo2)).any():
            onsets_s = [int(x.onset_s) for x in self.reductions if x.lost_s >= HYPOPNEA.shallow_lost_s]
            while_steady = np.isin(onsets_s, np.flatnonzero(steady)).sum()
            if 3600 * while_steady >= MILD_FROM_PER_H * steady.sum():
                spo2[steady] = np.nan
        return spo2

    @cached_property
    def steady_spo2(self) -> Bools:
        """The seconds in which SpO2 may be stuck, so that it cannot stand in for airflow."""
        return suspiciously_steady(self.spo2)

    @cached_property
    def has_spo2(self) -> bool:
        return not np.isnan(self.spo2).all()

    @cached_property
    def all_dips(self) -> list[Dip]:
        """Every fall in SpO2 of 3 % or more, whatever the hypopnea rule."""
        return find_dips(self.spo2, SLIGHTEST_DIP_PERCENT)

    @property
    def dips(self) -> list[Dip]:
        """Those that are as deep as the hypopnea rule asks."""
        return [dip for dip in self.all_dips if dip.reaches(self.settings.desaturation_percent)]

    @property
    def desaturations(self) -> list[Event]:
        return [Event(float(x.onset_s), float(x.end_s - x.onset_s), "desaturation") for x in self.dips]

    @cached_property
    def snores(self) -> list[Event] | None:
        loudness = snore_loudness(self.recording, self.flow and self.flow.airflow)
        channel = self.recording.channels.get("snore")
        if loudness is None:
            return None
        loudness = np.where(self.leaking(len(loudness), RATE_HZ), np.nan, loudness)
        return find_snores(loudness, slow=bool(channel and channel.rate_hz < _SLOW_SNORE_BELOW_HZ))

    @cached_property
    def snoring(self) -> Bools:
        """The seconds that hold a snore."""
        around_s = [(snore.onset_s - 0.5, snore.end_s + 0.5) for snore in self.snores or ()]
        return span_mask(around_s, int(self.recording.duration_s), 1)

    @property
    def moving(self) -> Bools:
        """The seconds in which the body moves."""
        return self._chest_motion[1]

    @cached_property
    def belts(self) -> Sequence[Effort]:
        channels = self.recording.channels
        belts = (belt_effort(channels[role]) for role in ("effort", "abdomen") if role in channels)
        return [belt for belt in belts if belt]

    @cached_property
    def belt_artefacts(self) -> Floats | None:
        belt = self.recording.channels.get("effort")
        return belt and belt_artefacts(belt)

    @property
    def chest(self) -> Effort | None:
        return self._chest_motion[0] if self.recording.worn == "chest" else None

    @cached_property
    def chest_breathing(self) -> ChestBreathing:
        return chest_breathing(
            self.belts, self.chest, int(self.recording.duration_s), self.settings.baseline_s
        )

    @cached_property
    def _chest_motion(self) -> tuple[Effort | None, Bools]:
        accel = self.recording.channels.get("accel")
        return chest_motion(accel) if accel else (None, np.zeros(0, bool))
