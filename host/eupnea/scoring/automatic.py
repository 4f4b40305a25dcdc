"""What Eupnea finds in a night by itself. These are the costly steps, and they know of no reviewer."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from eupnea.analysis.breathing.analysis import Breathing, score_signals
from eupnea.analysis.breathing.reductions import Reduction
from eupnea.analysis.breathing.signals import Signals
from eupnea.analysis.sleep.auto import worn_epochs
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.methods import estimate_sleep
from eupnea.analysis.sleep.night import Measures, Night
from eupnea.analysis.sleep.source_figures import flow_chart_tst_s, ratio_tst_s
from eupnea.analysis.witnesses.airflow import airflow_sight
from eupnea.analysis.witnesses.chest import chest_lulls
from eupnea.analysis.witnesses.sight import Sight
from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result import Event
from eupnea.core.result.review import HypopneaRule
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import Span, in_order, of_types
from eupnea.core.signals import Bools, first_to_last, span_mask
from eupnea.scoring.lights import awake_while_lit, lit_spans_s
from eupnea.scoring.other_rule import slight_events
from eupnea.scoring.settings import Settings
from eupnea.scoring.sleep_condition import Extras, measure_extras


@dataclass(frozen=True, eq=False)
class Automatic:
    """The automatic scoring of one night. Each part is worked out once, when it is first needed."""

    signals: Signals
    measures: Measures
    settings: Settings
    """As they were asked for. `signals.rule` is the hypopnea rule that this scoring follows."""
    _under_other_rules: dict[HypopneaRule, "Automatic"] = field(default_factory=dict)

    @classmethod
    def of(cls, recording: Recording, settings: Settings) -> "Automatic":
        return cls(Signals(recording, settings.breathing), Measures(recording), settings)

    def under(self, rule: HypopneaRule | None) -> "Automatic":
        """The same night under another hypopnea rule, with all that has been measured so far."""
        if rule is None or rule == self.signals.rule:
            return self
        if rule not in self._under_other_rules:
            self._under_other_rules[rule] = Automatic(self.signals.under(rule), self.measures, self.settings)
        return self._under_other_rules[rule]

    @property
    def recording(self) -> Recording:
        return self.signals.recording

    @property
    def events_add_sleep(self) -> bool:
        """Whether an event that a person adds makes its epoch sleep. Published methods stay as they are."""
        return self.settings.sleep.method == "auto"

    @cached_property
    def breathing(self) -> Breathing:
        return score_signals(self.signals)

    @property
    def night(self) -> Night:
        return Night(self.measures, self.breathing)

    @cached_property
    def slight_events(self) -> list[Event]:
        return slight_events(self.breathing)

    @cached_property
    def estimate(self) -> Hypnogram:
        return self.estimate_beside(self._night_for_sleep.breathing)

    def estimate_beside(self, breathing: Breathing) -> Hypnogram:
        """The estimate of sleep, with these events as its evidence."""
        hypnogram = estimate_sleep(Night(self.measures, breathing), self.settings.sleep)
        hypnogram = replace(hypnogram, stages=awake_while_lit(hypnogram.stages, self.recording))
        if hypnogram.ratio_tst_s is None:
            return replace(hypnogram, ratio_tst_s=self.ratio_tst_s)
        return hypnogram

    @cached_property
    def ratio_tst_s(self) -> float | None:
        return ratio_tst_s(self.night, self.settings.sleep)

    @cached_property
    def flow_chart_tst_s(self) -> float | None:
        return flow_chart_tst_s(self._night_for_sleep, self.settings.sleep)

    @cached_property
    def airflow_sight(self) -> Sight:
        return airflow_sight(self.signals)

    @cached_property
    def chest_lulls(self) -> list[Reduction]:
        return chest_lulls(self.signals)

    @property
    def outside_study_s(self) -> list[Span]:
        """The time with the lights on, and the treated part of a split night."""
        return [*lit_spans_s(self.recording), *self.signals.treated_s]

    @cached_property
    def in_study(self) -> Bools:
        """The seconds that belong to the night: the lights were off, the recorder on, and no CPAP running."""
        seconds = int(self.recording.duration_s)
        worn = np.ones(seconds, bool)
        if of_types(self.breathing.events, {"excluded"}):  # else it showed breathing throughout
            worn = first_to_last(worn_epochs(Sources(self.night), self.settings.sleep)).repeat(EPOCH_S)[
                :seconds
            ]
        return worn & ~span_mask(self.outside_study_s, seconds, 1)

    @cached_property
    def extras(self) -> Extras:
        return measure_extras(self.night, self.estimate, self.settings.sleep)

    @cached_property
    def _night_for_sleep(self) -> Night:
        """The night with the events that the 4 % rule leaves out, since sleep must not depend on the rule."""
        if not self.slight_events:
            return self.night
        events = in_order([*self.breathing.events, *self.slight_events])
        return Night(self.measures, replace(self.breathing, events=events))
