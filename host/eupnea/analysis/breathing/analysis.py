"""From a recording to its breaths and breathing events."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import get_args

from eupnea.analysis.breathing import doubts
from eupnea.analysis.breathing.airflow import RATE_HZ, Airflow
from eupnea.analysis.breathing.apnea_type import Evidence, apnea_type, gather_evidence
from eupnea.analysis.breathing.breaths import Breaths
from eupnea.analysis.breathing.cheyne_stokes import find_cheyne_stokes
from eupnea.analysis.breathing.doubts import Troubles
from eupnea.analysis.breathing.events import Findings, find_events
from eupnea.analysis.breathing.flow_limitation import find_flow_limitation
from eupnea.analysis.breathing.mechanism import mechanism_of
from eupnea.analysis.breathing.pauses import RULES as PAUSE
from eupnea.analysis.breathing.pauses import has_recovery_breath, is_dead_flat
from eupnea.analysis.breathing.reductions import Reduction
from eupnea.analysis.breathing.settings import FLOW_RULE, BreathingSettings
from eupnea.analysis.breathing.signals import Signals
from eupnea.core.indices import Timeline
from eupnea.core.recording import Recording
from eupnea.core.result import APNEAS, Event
from eupnea.core.result.review import Basis, EffortSource
from eupnea.core.result.timeline import Span, in_order
from eupnea.core.signals import runs

_RULES_IN_ORDER = ("aasm", "flow", "belt", "chest", "manual")


@dataclass(frozen=True, eq=False, kw_only=True)
class Breathing:
    """One scoring of a night's breathing: Eupnea's own, or that of a review."""

    signals: Signals
    events: tuple[Event, ...]
    bases: Mapping[Event, Basis] = field(default_factory=dict)
    """How Eupnea came by each apnea, hypopnea and episode of Cheyne-Stokes that it found."""
    is_scored: bool = False
    """Whether apneas and hypopneas were looked for at all."""
    named_rules: tuple[str, ...] = ()
    """The hypopnea rules that are named even if they scored no event."""
    troubles: Troubles = field(default_factory=Troubles)
    backup_spans_s: tuple[Span, ...] = ()
    """The time that was scored without airflow."""
    shallow_s: tuple[Span, ...] = ()
    """Shallow breathing that was not scored, though a better oximeter might have confirmed it."""
    plain_s: tuple[Span, ...] = ()
    """The reductions in airflow that are so deep that SpO2 should fall after them."""
    snore_measured: bool = False
    unscored: frozenset[str] = frozenset()
    """Types of event that a person's own scoring says nothing of, so that their number is unknown."""

    @property
    def airflow(self) -> Airflow | None:
        return self.signals.flow and self.signals.flow.airflow

    @property
    def breaths(self) -> Breaths | None:
        return self.signals.flow and self.signals.flow.breaths

    @property
    def hypopnea_rule(self) -> str | None:
        """The rules that were really used, such as `aasm-3+chest-3`."""
        used = {*self.named_rules, *(basis.rule for basis in self.bases.values() if basis.rule)}
        return "+".join(sorted(used, key=_place_in_name)) or None

    @property
    def effort_source(self) -> EffortSource | None:
        """The sensor that typed most of the apneas."""
        typed = Counter(basis.typed_by for event, basis in self.bases.items() if event.type in APNEAS)
        commonest = max(get_args(EffortSource), key=typed.__getitem__)
        return commonest if typed[commonest] else None

    @property
    def warnings(self) -> tuple[str, ...]:
        timeline = Timeline(self.signals.recording.duration_s, self.events, ())
        return tuple(doubts.warnings(self.troubles, self.bases, self.backup_spans_s, timeline))


def analyse_breathing(recording: Recording, settings: BreathingSettings) -> Breathing:
    return score_signals(Signals(recording, settings))


def score_signals(signals: Signals) -> Breathing:
    """Every event that Eupnea finds in the breathing, the SpO2 and the snoring."""
    events = [*signals.desaturations, *(signals.snores or ())]
    flow, found = signals.flow, find_events(signals)
    snore_measured = signals.snores is not None
    if flow is None and not found.backup.any():
        return Breathing(signals=signals, events=in_order(events), snore_measured=snore_measured)

    bases = _apneas(signals, found) | _hypopneas(signals, found)
    scored = in_order(bases)
    if flow:
        bases |= dict.fromkeys(find_cheyne_stokes(scored, flow.ventilation), Basis())
    if flow and flow.shows_shape:
        events += find_flow_limitation(flow.breaths, scored)
    for start, stop in runs(found.excluded).tolist():
        events.append(Event(start / RATE_HZ, (stop - start) / RATE_HZ, "excluded"))

    troubles = doubts.find_troubles(signals, found)
    return Breathing(
        signals=signals,
        events=in_order([*events, *bases]),
        bases=bases,
        is_scored=True,
        named_rules=_named_rules(signals, found, troubles),
        troubles=troubles,
        backup_spans_s=tuple((float(start), float(stop)) for start, stop in runs(found.backup).tolist()),
        shallow_s=tuple((x.onset_s, x.end_s) for x in sorted(found.shallow)),
        plain_s=tuple((x.onset_s, x.end_s) for x in found.plain),
        snore_measured=snore_measured,
    )


def apnea_evidence(signals: Signals, apnea: Reduction) -> Evidence:
    """What each sensor showed of the effort in one apnea."""
    fast = signals.flow.airflow if signals.flow and signals.flow.shows_shape else None
    return gather_evidence(apnea, signals.belts, signals.chest, fast, signals.snoring)


def with_mechanism(event: Event, signals: Signals) -> Event:
    """The event, with its mechanism filled in if it is a hypopnea that has none."""
    if event.type != "hypopnea" or event.mechanism:
        return event
    return replace(event, mechanism=mechanism_of(event, signals))


def _apneas(signals: Signals, found: Findings) -> dict[Event, Basis]:
    bases = {}
    for apnea in found.apneas:
        assert signals.flow
        evidence = apnea_evidence(signals, apnea)
        effort, *_ = evidence.belt or evidence.chest or (0.0,)
        bases[apnea.as_event(apnea_type(evidence))] = Basis(
            typed_by=evidence.source,
            is_dead_flat=is_dead_flat(signals.recording.channels["flow"], apnea),
            chest_breathed_on=bool(effort >= PAUSE.steady_effort)
            and not has_recovery_breath(apnea, signals.flow.ventilation),
        )
    return bases


def _hypopneas(signals: Signals, found: Findings) -> dict[Event, Basis]:
    percent = signals.settings.desaturation_percent
    by_rule = (
        (f"aasm-{percent}", found.by_dip),
        (FLOW_RULE, found.by_flow),
        (f"belt-{percent}", found.by_belt),
        (f"{found.backup_sensor}-{percent}", found.by_backup),
    )
    return {
        with_mechanism(hypopnea.as_event("hypopnea"), signals): Basis(rule=rule)
        for rule, hypopneas in by_rule
        for hypopnea in hypopneas
    }


def _named_rules(signals: Signals, found: Findings, troubles: Troubles) -> tuple[str, ...]:
    """The rules that covered so much of the night that finding nothing is a finding too."""
    percent, rules = signals.settings.desaturation_percent, []
    uses_spo2 = signals.rule != FLOW_RULE and signals.has_spo2
    if signals.flow and uses_spo2:
        rules.append(f"aasm-{percent}")
    if signals.flow and (not uses_spo2 or troubles.without_spo2_s >= doubts.NOTABLE_LOSS_OF_SPO2_S):
        rules.append(FLOW_RULE)
    if found.backup.any() and found.lost.all():
        rules.append(f"{found.backup_sensor}-{percent}")
    return tuple(rules)


def _place_in_name(rule: str) -> int:
    family = rule.partition("-")[0]
    return _RULES_IN_ORDER.index(family) if family in _RULES_IN_ORDER else len(_RULES_IN_ORDER)
