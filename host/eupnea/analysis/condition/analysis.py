"""From a night's breaths to its sleep condition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eupnea.analysis.breathing.analysis import Breathing
from eupnea.analysis.breathing.flow_limitation import shows_shape
from eupnea.analysis.breathing.signals import Signals
from eupnea.analysis.condition.arousals import describe_arousals
from eupnea.analysis.condition.disturbances import disturbances, disturbed_breaths
from eupnea.analysis.condition.epochs import UNKNOWN, breath_by_second, epoch_means, epoch_states
from eupnea.analysis.condition.features import Features
from eupnea.analysis.condition.heart import CardiogenicRate, cardiogenic_rate
from eupnea.analysis.condition.leak import breath_trust, leak_kinds
from eupnea.analysis.condition.scale import breath_scale
from eupnea.analysis.condition.settings import PatientWeights
from eupnea.analysis.condition.stability import quality_index, stability_index
from eupnea.analysis.condition.states import Observed, States, observe, run_machine
from eupnea.analysis.condition.tables import AWAKE, REM, Tables
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import Event, Stage
from eupnea.core.result.condition import Arousal, LeakKind
from eupnea.core.result.review import Review
from eupnea.core.result.timeline import is_asleep, of_types, spans_of
from eupnea.core.signals import Bools, Floats, Ints, span_mask

FEWEST_BREATHS = 30
STABLE = 0.4
"""The stability index from which sleep counts as stable."""
_SLEEP_BEFORE_S = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Condition:
    features: Features
    observed: Observed
    states: States
    stability: Floats
    quality: Floats
    """These five have one value a breath."""
    seconds: Ints
    """The breath under way, as `breath_by_second` gives it."""
    epoch_state: Ints
    staged: bool
    """Whether sleep was told by the night's own stages, and not by the machine."""
    asleep: Bools
    """One value a second, as have the next three."""
    awake: Bools
    usable: Bools
    pulse: Floats
    arousals: tuple[Arousal, ...]
    leaks: Mapping[Event, LeakKind]
    patient: PatientWeights
    stable_epochs: Bools
    heart: CardiogenicRate | None
    events: tuple[Event, ...]
    """The arousals and leaks to add to the night's events: none if a person gave those."""
    arousals_from_airflow: bool
    """Whether the `arousal` events that the night ends up with began here."""

    @property
    def sleep(self) -> Bools:
        """The seconds of sleep with usable airflow."""
        return self.asleep & self.usable

    def by_second(self, by_breath: Floats) -> Floats:
        """NaN where no breath is under way."""
        return np.append(by_breath, np.nan)[self.seconds.ravel()]


def read_breaths(breathing: Breathing, tables: Tables) -> tuple[Features, Observed] | None:
    """None when there is too little breathing."""
    if (features := _features_of(breathing.signals)) is None:
        return None
    trust = breath_trust(features, breathing.signals.leak, breathing.events)
    return features, observe(features, disturbed_breaths(features), trust, tables)


def possible_arousals(signals: Signals) -> list[Event]:
    """Every disturbance of the airflow. It is an arousal if the patient was asleep."""
    features = _features_of(signals)
    return disturbances(features, disturbed_breaths(features)) if features else []


def _features_of(signals: Signals) -> Features | None:
    flow = signals.flow_through_leaks
    if flow is None or len(flow.breaths) < FEWEST_BREATHS:
        return None
    return Features(
        flow.airflow, flow.breaths, breath_scale(signals.recording.channels["flow"], flow.breaths)
    )


def assess_condition(
    breathing: Breathing,
    stages: Sequence[Stage],
    pulse: Floats,
    tables: Tables,
    patient: PatientWeights,
    review: Review | None = None,
) -> Condition | None:
    """`pulse` has a value a second, or none. With a `review`, `breathing` has that review's events."""
    if (read := read_breaths(breathing, tables)) is None:
        return None
    recording = breathing.signals.recording
    features, observed = read
    states = run_machine(observed, tables, patient)
    seconds = breath_by_second(observed.onset_s, observed.end_s, recording.epoch_count)
    epoch_state = epoch_states(states.state, seconds)

    staged = any(stage != "?" for stage in stages)
    if staged:
        sleeping, waking, in_rem = np.array([(is_asleep(x), x == "W", x == "R") for x in stages]).T
    else:
        waking, in_rem = epoch_state == AWAKE, epoch_state == REM
        sleeping = ~waking & (epoch_state != UNKNOWN)
    asleep = sleeping.repeat(EPOCH_S)
    usable = ~span_mask(
        [*spans_of(breathing.events, {"excluded"}), *breathing.backup_spans_s], len(asleep), 1
    )
    # A leak is excluded from the indices, but it is a cause of arousal, and `trust` allows for it.
    sensed = features.airflow.usable_seconds[: len(usable)]
    usable[: len(sensed)] |= sensed & breathing.signals.leaking(len(sensed), 1)
    usable[int(recording.duration_s) :] = False

    if review and review.arousals_from_airflow:
        candidates = sorted(set(of_types(breathing.events, {"arousal"})))
    else:
        candidates = disturbances(features, observed.disturbed)
    found = [event for event in candidates if _breaks_sleep(event, asleep, usable)]
    leaks = [] if review else breathing.signals.leaks
    causes = [*breathing.events, *leaks]
    kinds = leak_kinds(causes, features.breaths)
    arousals = describe_arousals(found, features, causes, kinds, pulse, patient.pulse_rise)

    stability = stability_index(features, observed.trust, arousals, patient)
    whole = usable.reshape(-1, EPOCH_S).all(axis=1)
    stable = sleeping & ~in_rem & whole & (epoch_means(stability, seconds) >= STABLE)
    carries_heartbeat = shows_shape(recording.channels["flow"])
    return Condition(
        features=features,
        observed=observed,
        states=states,
        stability=stability,
        quality=quality_index(observed.onset_s, states.state, stability, arousals, patient),
        seconds=seconds,
        epoch_state=epoch_state,
        staged=staged,
        asleep=asleep,
        awake=waking.repeat(EPOCH_S),
        usable=usable,
        pulse=pulse,
        arousals=arousals,
        leaks=kinds,
        patient=patient,
        stable_epochs=stable,
        heart=cardiogenic_rate(features.airflow, features.breaths, stable) if carries_heartbeat else None,
        events=() if review else (*found, *leaks),
        arousals_from_airflow=review is None or review.arousals_from_airflow,
    )


def _breaks_sleep(arousal: Event, asleep: Bools, usable: Bools) -> bool:
    """An arousal may itself turn its epoch into wake, so sleep just before it is enough."""
    second = int(arousal.onset_s)
    if not 0 <= second < len(usable):
        return False
    return bool(usable[second] and asleep[max(second - _SLEEP_BEFORE_S, 0) : second + 1].any())
