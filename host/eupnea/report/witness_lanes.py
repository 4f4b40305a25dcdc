"""The table of evidence as a thin lane for each witness, under the whole night's chart."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.witnesses.sight import MINUTE_S
from eupnea.core.result.timeline import Span
from eupnea.core.signals import Bools, runs
from eupnea.scoring.evidence import SEEN_BY, SEES_WELL, Witness
from eupnea.scoring.judging import Scored

_NAMES: dict[Witness, str] = {"airflow": "Airflow", "oximeter": "Oximeter", "chest": "Chest"}
_SEES_AT_ALL = 0.2
_MARKED_FROM = 0.5
LEGEND = {
    "sees": "could see an event",
    "half-sees": "could see some",
    "differs": "saw what the count leaves open",
}


@dataclass(frozen=True)
class WitnessLane:
    name: str
    spans_s: dict[str, list[Span]]
    """By the keys of LEGEND. The lane is blank where the witness could see nothing."""


def witness_lanes(scored: Scored) -> list[WitnessLane]:
    """A lane for each witness, or none if breathing was not scored."""
    if scored.result.analysed_s is None:
        return []
    evidence, lanes = scored.evidence, []
    is_studied = evidence.monitored_s + evidence.unscored_s > 0
    for witness, sight in evidence.sight.items():
        differs = np.sum([x for kind, x in evidence.differences.items() if SEEN_BY[kind] == witness], axis=0)
        sees = sight.share >= SEES_WELL
        spans_s = {
            "sees": _spans_s(sees),
            "half-sees": _spans_s((sight.share >= _SEES_AT_ALL) & ~sees),
            "differs": _spans_s(is_studied & (differs >= _MARKED_FROM)),
        }
        lanes.append(WitnessLane(f"{_NAMES[witness]} as a witness", spans_s))
    return lanes


def _spans_s(minutes: Bools) -> list[Span]:
    return [(MINUTE_S * start, MINUTE_S * stop) for start, stop in runs(minutes).tolist()]
