"""`flow-states`: the four-state machine of WO2011-006199 as a sleep method."""

import numpy as np

from eupnea.analysis.condition.analysis import read_breaths
from eupnea.analysis.condition.epochs import UNKNOWN, breath_by_second
from eupnea.analysis.condition.settings import PatientWeights
from eupnea.analysis.condition.states import Observed, run_machine
from eupnea.analysis.condition.tables import AWAKE, PUBLISHED, REM, Tables
from eupnea.analysis.sleep.epochs import stages_keeping_wake
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.core.errors import InputError
from eupnea.core.result import Stage
from eupnea.core.result.sleep import Hypnogram

NAME = "flow-states"
_EXPERIMENTAL = (
    "The sleep method flow-states is experimental: it has not been shown to agree with EEG, so the sleep "
    "time and the AHI may be far out. Go by the REI."
)


def estimate(night: Night, settings: SleepSettings) -> Hypnogram:
    if "flow" not in night.recording.channels:
        raise InputError(
            f"{NAME} needs an airflow channel; name one with --channel, or choose another method"
        )
    tables, count = tables_of(settings)[0], night.recording.epoch_count
    read = read_breaths(night.breathing, tables)
    if read is None:
        unknown: tuple[Stage, ...] = ("?",) * count
        return Hypnogram(unknown, NAME, warnings=("There are too few breaths to estimate sleep from.",))
    warnings = [_EXPERIMENTAL]
    if settings.stages == 4:
        warnings.append(f"{NAME} does not tell light from deep sleep, so there are 3 stages and not 4.")
    stage_count = settings.stages or (settings.fitted.held_out.stages_told_apart if settings.fitted else 3)
    stages = classify(read[1], tables, settings.patient, count, min(stage_count, 3))
    return Hypnogram(stages, NAME, warnings=tuple(warnings))


def classify(
    observed: Observed, tables: Tables, patient: PatientWeights, epoch_count: int, stage_count: int = 3
) -> tuple[Stage, ...]:
    """The transition state is NREM sleep, [00111]."""
    seconds = breath_by_second(observed.onset_s, observed.end_s, epoch_count)
    by_second = np.append(run_machine(observed, tables, patient).state, UNKNOWN)[seconds]
    awake = by_second == AWAKE
    asleep = ~awake & (by_second != UNKNOWN)
    stages = stages_keeping_wake(asleep.ravel(), awake.ravel())
    if stage_count == 2:
        return stages
    in_rem = 2 * np.sum(by_second == REM, axis=1) > asleep.sum(axis=1)
    return tuple(
        stage if stage != "S" else "R" if rem else "NREM" for stage, rem in zip(stages, in_rem, strict=True)
    )


def tables_of(settings: SleepSettings) -> tuple[Tables, str]:
    """With their name."""
    model = settings.fitted
    return (
        (model.parameters_as(Tables), model.id)
        if model and model.method == NAME
        else (PUBLISHED, "published")
    )
