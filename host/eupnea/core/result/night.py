"""Everything that scoring says about one night."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from eupnea.core.result.as_json import to_json
from eupnea.core.result.awake import AwakeTest
from eupnea.core.result.breathing import BreathingSummary
from eupnea.core.result.condition import SleepCondition
from eupnea.core.result.glance import night_svg
from eupnea.core.result.review import Review
from eupnea.core.result.sleep import SleepSummary
from eupnea.core.result.timeline import Epoch, Event
from eupnea.core.text import figure, span

Severity = Literal["normal", "mild", "moderate", "severe"]

FORMAT_VERSION = 1
"""It rises only when a key changes its meaning or goes."""


@dataclass(frozen=True, kw_only=True)
class Experimental:
    """Measures that nobody has validated. None of them feeds the TST, the AHI or the severity."""

    note: str = (
        "Experimental: from airflow alone, not validated, and no basis for a diagnosis or a treatment."
    )
    condition: SleepCondition
    awake_test: AwakeTest | None
    """On the first two minutes of wake with usable airflow."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Times are seconds from the start, gaps included. A value that cannot be known is None."""

    format_version: int = FORMAT_VERSION
    name: str
    recording_id: str | None = None
    """A digest of the recording's files, which its saved tables carry too."""
    start: str | None
    recording_s: float
    lights_s: tuple[float, float] | None = None
    """Lights off and lights on, if the patient gave them. The time outside is excluded, and is not sleep."""
    analysed_s: float | None
    """The time in which breathing could be scored."""
    backup_s: float | None = None
    """The part of that which was scored without airflow."""
    backup_spans_s: tuple[tuple[float, float], ...] = ()
    tst_s: float | None
    tst_range_s: tuple[float, float] | None = None
    """Where a laboratory's figure would lie four times in five, as is `ahi_range`."""
    analysed_sleep_s: float | None = None
    """The sleep within `analysed_s`: what the AHI divides by."""
    ratio_tst_s: float | None
    ratio_ahi: float | None = None
    rei: float | None
    ahi: float | None
    ahi_range: tuple[float, float] | None = None
    ahi3: float | None = None
    """With SpO2, the AHI whose hypopneas need a fall of 3 %, as `ahi4`'s need 4 %."""
    ahi4: float | None = None
    severity: Severity | None
    conclusive: bool | None = None
    """Whether the severity can be acted on. None only in a result that version 0.1 stored."""
    inconclusive_reason: str | None = None
    next_step: str | None = None
    """What to do about an inconclusive night."""
    child: bool = False
    """Whether the patient is known to have been under 18. The night is then never conclusive."""
    adequate: bool
    inadequate_reason: str | None
    sleep_method: str | None
    hypopnea_rule: str | None
    manually_reviewed: bool
    manually_edited: bool | None = None
    """False for a night that a person read and found right."""
    warnings: tuple[str, ...]
    breathing: BreathingSummary
    sleep: SleepSummary
    device: Mapping[str, str]
    settings: Mapping[str, Any]
    version: str
    events: tuple[Event, ...]
    epochs: tuple[Epoch, ...]
    experimental: Experimental | None = None
    """None without enough breaths."""
    review: Review | None = None
    """What a person made of the night, which `score` takes again. None if nobody has read it."""

    def __repr__(self) -> str:
        verdict = "inconclusive" if self.conclusive is False or not self.severity else self.severity
        return (
            f"<Result {self.name!r}: {verdict}; AHI {figure(self.ahi)}, REI {figure(self.rei)}, sleep "
            f"{span(self.tst_s)} "
            f"of {span(self.recording_s)}; events: {len(self.events)}, warnings: {len(self.warnings)}>"
        )

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from html import escape  # its table of entities is large, and only a notebook needs it

        remarks = dict.fromkeys(filter(None, (self.inconclusive_reason, self.next_step, *self.warnings)))
        items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
        chart = night_svg(self.events, self.epochs, self.recording_s)
        return f"<p><b>{escape(repr(self)[1:-1])}</b></p>{chart}<ul>{items}</ul>"

    def to_json(self) -> str:
        """The line that `eupnea score --json` prints."""
        return to_json(self)
