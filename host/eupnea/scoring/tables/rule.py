"""The hypopnea rule that a table of Eupnea's events was scored under."""

from collections.abc import Sequence

from eupnea.analysis.breathing.events import find_events
from eupnea.analysis.breathing.signals import Signals
from eupnea.core.result import BREATHING_EVENTS, Event
from eupnea.core.result.review import RULE_NAMES, HypopneaRule
from eupnea.core.result.timeline import Span, of_types, spans_of
from eupnea.scoring.automatic import Automatic
from eupnea.scoring.tables.matching import Ours

_DECIDED_BY_THE_RULE = {*BREATHING_EVENTS, "desaturation"}
_FEWEST_MISSING = 5
"""With fewer missing, a person may well have deleted just those that a stricter rule leaves out."""
_LEAST_KEPT_SHARE = 0.75


def rule_of(table: Sequence[Event], asked: Automatic) -> HypopneaRule:
    """The rule that was asked for, unless the table plainly follows another.

    Otherwise one rule's name could stand over another rule's figure.
    """
    signals = asked.signals
    if not signals.has_spo2 or not signals.flow:
        return signals.rule
    rows = of_types(table, _DECIDED_BY_THE_RULE)
    events = of_types(asked.breathing.events, _DECIDED_BY_THE_RULE)
    ours = Ours(events)
    share = ours.share_of(rows)
    is_nearly_the_same = share == 1 and len(events) - len(rows) < _FEWEST_MISSING
    if share == 0 or is_nearly_the_same:
        return signals.rule

    others: dict[HypopneaRule, list[Event]] = {
        rule: _events_of(asked.under(rule).signals) for rule in RULE_NAMES if rule != signals.rule
    }
    under_any_rule = Ours([*events, *(event for each in others.values() for event in each)])
    listed = _spans([event for row in rows for event in under_any_rule.same_as(row)])
    fitting: list[HypopneaRule] = [
        rule for rule in others if _follows(listed, _spans(others[rule]), _spans(events))
    ]
    fitting.sort(key=lambda rule: len(listed ^ _spans(others[rule])))
    return fitting[0] if fitting else signals.rule


def _events_of(signals: Signals) -> list[Event]:
    """The spans that a rule scores. Their types do not depend on the rule, and are not worked out."""
    return [*signals.desaturations, *(found.as_event("hypopnea") for found in find_events(signals).scored)]


def _spans(events: Sequence[Event]) -> set[Span]:
    return set(spans_of(events, _DECIDED_BY_THE_RULE))


def _follows(listed: set[Span], other: set[Span], asked: set[Span]) -> bool:
    """Whether the listed spans follow the other rule, and not the one that was asked for."""
    only_other, only_asked = other - asked, asked - other
    if only_other:  # a person does not add the very events of another rule by chance
        return len(listed & only_other) > len(listed & only_asked)
    # The other rule is stricter, and a person does not delete exactly what it leaves out.
    lacks_all_that_it_leaves_out = len(only_asked) >= _FEWEST_MISSING and not listed & only_asked
    return lacks_all_that_it_leaves_out and len(listed & other) >= _LEAST_KEPT_SHARE * len(other)
