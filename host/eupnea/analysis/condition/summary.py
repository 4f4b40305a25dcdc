"""A night's sleep condition in figures."""

from collections import Counter
from typing import get_args

import numpy as np

from eupnea.analysis.condition.analysis import Condition
from eupnea.analysis.condition.epochs import UNKNOWN, epoch_means
from eupnea.analysis.condition.heart import CardiogenicRate
from eupnea.analysis.condition.tables import AWAKE, EDGES, REM, STATES
from eupnea.core.indices import MIN_INDEX_TIME_S, count_awakenings, hourly_index
from eupnea.core.recording import EPOCH_S
from eupnea.core.result.condition import (
    Arousals,
    CardiogenicHeart,
    Cause,
    ConditionEpochs,
    FlowStates,
    LeakKind,
    SleepCondition,
)
from eupnea.core.signals import Floats, blocks, first_to_last, runs

_COST_OF_AWAKENING_S = 300
"""Each counts as this much more wake. The source gives no weight."""


def summarise_condition(condition: Condition, tables_name: str) -> SleepCondition:
    sleep_s = int(condition.sleep.sum())
    stability = condition.by_second(condition.stability)[condition.sleep]
    return SleepCondition(
        sleep_from="epochs" if condition.staged else "flow-states",
        sleep_s=float(sleep_s),
        flow_states=_flow_states(condition, tables_name),
        arousals=_arousals(condition, sleep_s),
        stability_index=_mean(stability, 2) if sleep_s >= MIN_INDEX_TIME_S else None,
        quality_index=night_quality(condition),
        heart=condition.heart and _heart(condition, condition.heart),
        epochs=_epochs(condition),
        weighted_stability_index=_weighted_stability(condition, stability)
        if sleep_s >= MIN_INDEX_TIME_S
        else None,
        leak_s={
            kind: sum(x.duration_s for x, its in condition.leaks.items() if its == kind)
            for kind in get_args(LeakKind)
        }
        if condition.leaks
        else None,
    )


def _weighted_stability(condition: Condition, stability: Floats) -> float | None:
    """[00193]: stability over sleep time, weighted by how long and how often the patient woke."""
    if (mean := _mean(stability, 4)) is None:
        return None
    asleep, sleep_s = condition.asleep, int(condition.asleep.sum())
    woken = condition.awake & first_to_last(asleep)
    share = sleep_s / (sleep_s + int(woken.sum()) + _COST_OF_AWAKENING_S * len(runs(woken)))
    return round(min(mean * share * condition.patient.quality, 1.0), 2)


def night_quality(condition: Condition) -> float | None:
    """It falls with the wake that breaks sleep, but not with the wait for sleep."""
    after_onset = np.logical_or.accumulate(condition.sleep) & condition.usable
    enough = condition.sleep.sum() >= MIN_INDEX_TIME_S
    return _mean(condition.by_second(condition.quality)[after_onset], 2) if enough else None


def pulse_errors_bpm(condition: Condition, heart: CardiogenicRate) -> Floats:
    """The rate from the airflow less the measured pulse, for each epoch; NaN where either is missing."""
    pulse = blocks(condition.pulse, EPOCH_S).mean(axis=1)[: len(heart.bpm)]
    return heart.bpm[: len(pulse)] - pulse


def _flow_states(condition: Condition, tables_name: str) -> FlowStates:
    by_epoch = condition.epoch_state[condition.epoch_state != UNKNOWN]
    asleep = np.flatnonzero(condition.states.state != AWAKE)
    # [00101] names the kinds of REM without a rule. Breathing is at its most irregular in phasic REM.
    in_rem = (condition.epoch_state == REM).repeat(EPOCH_S)
    irregular = condition.by_second(condition.features.relative_interval_variation) > EDGES[-1]
    return FlowStates(
        tables=tables_name,
        sleep_onset_s=float(condition.observed.onset_s[asleep[0]]) if len(asleep) else None,
        state_s={name: float(EPOCH_S * np.sum(by_epoch == i)) for i, name in enumerate(STATES)},
        awakenings=count_awakenings(by_epoch != AWAKE),
        rem_s={"phasic": float(np.sum(in_rem & irregular)), "tonic": float(np.sum(in_rem & ~irregular))},
        periodic_s=float(np.append(condition.states.periodic, False)[condition.seconds].sum()),
    )


def _arousals(condition: Condition, sleep_s: int) -> Arousals:
    arousals = condition.arousals
    counts = Counter(arousal.cause for arousal in arousals)
    measured = [arousal for arousal in arousals if arousal.pulse_measured]
    return Arousals(
        index=hourly_index(len(arousals), sleep_s),
        by_cause={cause: counts[cause] for cause in get_args(Cause)},
        mean_duration_s=_mean(np.array([x.duration_s for x in arousals], float), 1),
        median_intensity=_median(np.array([x.intensity for x in arousals], float), 2),
        mean_pulse_rise_bpm=_mean(np.array([x.pulse_rise_bpm for x in measured or arousals], float), 1),
        pulse_measured=bool(measured),
        in_events=condition.arousals_from_airflow,
        events=arousals,
    )


def _heart(condition: Condition, heart: CardiogenicRate) -> CardiogenicHeart:
    return CardiogenicHeart(
        stable_sleep_s=float(EPOCH_S * condition.stable_epochs.sum()),
        covered_s=float(EPOCH_S * np.sum(~np.isnan(heart.bpm))),
        rate_bpm=_median(heart.bpm, 0),
        beats_per_breath=_median(heart.beats_per_breath, 1),
        coupling=_median(heart.coupling, 2),
        pulse_error_bpm=_mean(np.abs(pulse_errors_bpm(condition, heart)), 1),
    )


def _epochs(condition: Condition) -> ConditionEpochs:
    seconds, heart = condition.seconds, condition.heart
    periodic = _listed(epoch_means(condition.states.periodic, seconds))
    return ConditionEpochs(
        state=tuple((*STATES, None)[i] for i in condition.epoch_state.tolist()),
        periodic=tuple(None if share is None else share > 0.5 for share in periodic),
        stability=_listed(epoch_means(condition.stability, seconds)),
        quality=_listed(epoch_means(condition.quality, seconds)),
        heart_rate_bpm=_listed(heart.bpm) if heart else (None,) * len(seconds),
    )


def _listed(values: Floats) -> tuple[float | None, ...]:
    return tuple(np.where(np.isnan(values), np.array(None), values.round(2)).tolist())


def _mean(values: Floats, digits: int) -> float | None:
    known = values[~np.isnan(values)]
    return round(float(known.mean()), digits) if len(known) else None


def _median(values: Floats, digits: int) -> float | None:
    known = values[~np.isnan(values)]
    return round(float(np.median(known)), digits) if len(known) else None
