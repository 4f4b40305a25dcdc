"""The table of evidence that the range and the verdict are read from.

For each minute and each witness it holds whether the witness could have seen an event, and what it saw.
A sensor's fault and a person's review change this table. Neither adds a rule to the verdict.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from eupnea.analysis.witnesses import airflow, oximeter
from eupnea.analysis.witnesses.sight import MINUTE_S, Sight
from eupnea.core.signals import Floats
from eupnea.core.text import span

Witness = Literal["airflow", "oximeter", "chest"]
Difference = Literal[
    "unlisted",
    "unconfirmed",
    "shallow",
    "dips",
    "deep lulls",
    "lulls",
    "set aside",
    "in wake",
    "disputed",
    "unfounded",
]
SEEN_BY: dict[Difference, Witness] = {
    "unlisted": "airflow",  # an event that Eupnea found, and that the person's scoring leaves out
    "unconfirmed": "airflow",  # a deep fall in airflow that lacks a dip, from an oximeter that could not see
    "shallow": "airflow",  # a slighter fall in airflow that no oximeter could judge
    "dips": "oximeter",  # a fall in SpO2 that follows no event
    "deep lulls": "chest",  # a deep lull, with no airflow and no oximeter that could judge it
    "lulls": "chest",  # any other lull in the chest's movement, where no better witness could see
    "set aside": "airflow",  # an event in time that is excluded or has no stage
    "in wake": "airflow",  # an event that the stages keep out of the AHI
    "disputed": "airflow",  # an event of Eupnea's that the other witnesses speak against
    "unfounded": "airflow",  # a person's event of which no witness saw a trace
}
_SIGHTINGS: tuple[Difference, ...] = ("unlisted", "unconfirmed", "shallow", "dips", "deep lulls", "lulls")
_FOR_WANT_OF_AN_OXIMETER: tuple[Difference, ...] = ("unconfirmed", "shallow", "deep lulls", "disputed")

SEES_WELL = 0.8
"""A witness that could see this share of the events is said to see well."""
_NOTABLE_FLAW_S = 20 * 60
_NEARLY_BLIND = 0.25
_NOTABLE_UNJUDGED_COUNT = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """Every array has one value for each minute of the recording."""

    sight: Mapping[Witness, Sight]
    counted: Floats
    """The events that the index counts."""
    differences: Mapping[Difference, Floats]
    """What a witness saw that the count does not settle. One that half sees denies half of each."""
    monitored_s: Floats
    """The time in which breathing was scored."""
    scored_s: Floats
    """The part of that which the index divides by."""
    unscored_s: Floats
    """The time that the index leaves out, though the patient may have slept in it."""

    @property
    def left_open(self) -> Floats:
        """What a witness saw, nobody denies, and the index does not count."""
        return np.sum([self.differences[kind] for kind in (*_SIGHTINGS, "set aside")], axis=0)

    def per_h(self, events: Floats) -> float:
        """What these events add to the index."""
        return 3600 * float(events.sum()) / max(float(self.scored_s.sum()), 1)

    def rate_of(self, *kinds: Difference) -> float:
        """How far these kinds of difference could move the index, in the time that was scored."""
        return sum(map(self._rate_of, kinds))

    def _rate_of(self, kind: Difference) -> float:
        if kind not in _SIGHTINGS:
            return self.per_h(self.differences[kind])
        # A sighting is no event yet, so it has had no say in where the wake lies, and counts by the hour.
        sighted = float(self.differences[kind][self.monitored_s > 0].sum())
        return 3600 * sighted / max(float(self.monitored_s.sum()), 1)

    def warnings(self) -> Iterator[str]:
        """A sentence for each flaw that kept a working sensor from seeing, where that matters."""
        sight = self.sight["airflow"]
        for flaw, quality in sight.flaws.items():
            flawed_s = MINUTE_S * float(sight.working[quality < 1].sum())
            if flawed_s > min(_NOTABLE_FLAW_S, MINUTE_S * sight.working.sum() / 2):
                yield airflow.WARNINGS[flaw].format(time=span(flawed_s))
        sight = self.sight["oximeter"]
        unexplained = sight.working > 0
        for flaw, quality in sight.flaws.items():
            flawed = unexplained & (quality < _NEARLY_BLIND)
            unjudged = np.sum([self.differences[kind] for kind in _FOR_WANT_OF_AN_OXIMETER], axis=0)
            if unjudged[flawed].sum() >= _NOTABLE_UNJUDGED_COUNT:
                yield oximeter.WARNINGS[flaw].format(time=span(MINUTE_S * float(sight.working[flawed].sum())))
                unexplained &= ~flawed
