"""Refit the tables of `flow-states`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from eupnea.analysis.condition.analysis import read_breaths
from eupnea.analysis.condition.states import Observed
from eupnea.analysis.condition.tables import I75AV, PUBLISHED, FeatureTable, Steps, Tables, TimeRule
from eupnea.analysis.sleep.flow_states import classify
from eupnea.analysis.sleep.night import Night
from eupnea.core.errors import InputError
from eupnea.core.recording import EPOCH_S
from eupnea.core.signals import Floats
from eupnea.studies.evaluation.stages import confusion, paired, pooled
from eupnea.studies.training.examples import Example, Trainer, TrainingSettings

_FACTORS = (0.6, 0.8, 1.25, 1.6)
_PERIODIC_PERCENTILES = (80, 95, 100)
_PERIODIC_FACTORS = (4.0, 1000.0)
_ONSET_BREATHS = (1, 20, 150)
_SCORED_STATES = ("awake", "nrem", "rem")


def _measure(night: Night, _: TrainingSettings) -> Observed:
    read = read_breaths(night.breathing, PUBLISHED)
    if read is None:
        raise InputError("it has no usable airflow, which flow-states needs; leave this night out")
    return read[1]


def fit_tables(examples: Sequence[Example[Observed]], settings: TrainingSettings) -> Tables:
    """FIG. 25 is counted. The rest is searched, one choice at a time, for the best three-stage kappa.

    Counting FIG. 26 would not do: from one breath to the next the state nearly always stays, and a machine
    that takes the likeliest step would then never move.
    """
    values = {
        table.feature: np.concatenate([x.measures.features[table.feature] for x in examples])
        for table in PUBLISHED.features
    }
    stages = np.concatenate(
        [np.array(x.stages).take((x.measures.onset_s // EPOCH_S).astype(int), mode="clip") for x in examples]
    )
    in_state = [stages == "W", ~np.isin(stages, ("W", "R", "?")), stages == "R"]
    tables = replace(PUBLISHED, features=tuple(_counted(name, x, in_state) for name, x in values.items()))

    def agreement(choice: Tables) -> float:
        found = [
            paired(x.stages, TRAINER.predict(choice, x.measures, len(x.stages), settings)) for x in examples
        ]
        return confusion(pooled(found), 3 if in_state[2].any() else 2).kappa or 0.0

    area_limits = np.percentile(values[I75AV], _PERIODIC_PERCENTILES).round(6).tolist()
    searches: list[Callable[[Tables], Iterable[Tables]]] = [
        lambda t: (
            replace(t, periodic_area_variation=limit, periodic_ventilation_factor=factor)
            for limit in area_limits
            for factor in _PERIODIC_FACTORS
        ),
        lambda t: (replace(t, onset_breaths=count) for count in _ONSET_BREATHS),
        *(lambda t, to=to: (_scaled(t, to, x) for x in _FACTORS) for to in ("awake", "rem", "same")),
    ]
    best = agreement(tables)
    for search in searches:
        for choice in list(search(tables)):
            if (kappa := agreement(choice)) > best:
                tables, best = choice, kappa
    return tables


def _counted(feature: str, values: Floats, in_state: Sequence[np.ndarray]) -> FeatureTable:
    """Bins at the quartiles. A weight is the state's share of its bin, were all states equally common."""
    edges = np.percentile(values, (25, 50, 75)).round(6)
    bins = np.searchsorted(edges, values)
    shares = np.array([(np.bincount(bins[x], minlength=4) + 1) / (x.sum() + 4) * x.any() for x in in_state])
    weights = (shares / shares.sum(axis=0)).round(3).tolist()
    return FeatureTable(feature, *(Steps(tuple(edges.tolist()), tuple(row)) for row in weights))


def _scaled(tables: Tables, to: str, factor: float) -> Tables:
    """With every rule's odds of going to that state, or of staying in the `same`, times `factor`."""

    def scaled(rule: TimeRule) -> TimeRule:
        odds = np.array(rule.to)
        odds[_SCORED_STATES.index(rule.state if to == "same" else to)] *= factor
        return replace(rule, to=tuple((odds / odds.sum()).round(3).tolist()))

    return replace(tables, time_rules=tuple(map(scaled, tables.time_rules)))


TRAINER: Trainer[Observed] = Trainer(
    _measure,
    fit_tables,
    lambda tables, observed, epochs, settings: classify(observed, tables, settings.sleep.patient, epochs),
)
