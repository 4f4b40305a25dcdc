"""How a night is to be read and scored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eupnea.core.errors import naming
from eupnea.core.recording import Recording
from eupnea.core.result import Event
from eupnea.core.result.given import check_scale
from eupnea.files.nights.read import read
from eupnea.files.scorings.events_and_stages import read_events, read_stages
from eupnea.files.stored.reviews import read_review
from eupnea.report.cover import Cover
from eupnea.scoring.judging import Scored
from eupnea.scoring.pipeline import Given, score_fully
from eupnea.scoring.review import check_recording
from eupnea.scoring.settings import Settings
from eupnea.scoring.tables.door import BareTables


@dataclass(frozen=True, kw_only=True)
class Job:
    settings: Settings = field(default_factory=Settings)
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The keyword arguments of `eupnea.read`."""
    review: Path | None = None
    events: Sequence[Event | Path] | None = None
    stages: Path | None = None
    reviewed: bool = False
    cover: Cover = field(default_factory=Cover)
    pdf: bool = False
    options: Sequence[str] = ()
    """The job in the words of the command line, for the report to show."""
    force: bool = False
    """Score again what is done, and replace what a person reviewed."""

    @property
    def is_review(self) -> bool:
        return self.reviewed or (self.review, self.events, self.stages) != (None, None, None)

    def run(self, night: Path) -> Scored:
        with naming(night):
            recording = read(night, **self.reading)
        notes: list[str] = []
        given = self._given(recording, notes.append)
        recording = replace(recording, warnings=(*recording.warnings, *dict.fromkeys(notes)))
        with naming(night):
            return score_fully(
                recording, self.settings, given, is_child=recording.is_of_a_child(self.cover.birth_date)
            )

    def _given(self, recording: Recording, tell: Callable[[str], None]) -> Given:
        """What a person has made of the night. `tell` hears of what their tables' readers passed over."""
        if self.review:
            review = read_review(self.review)
            with naming(self.review):
                check_recording(review, recording)
            return review
        if not self.is_review:
            return None
        events: set[Event] = set()
        for source in self.events or ():
            events.update(read_events(source, recording, tell) if isinstance(source, Path) else [source])
        with naming(" and ".join(str(x) for x in self.events or () if isinstance(x, Path))):
            check_scale(events)  # two files may list the same events
        stages = self.stages and read_stages(self.stages, recording, tell)
        return BareTables(None if self.events is None else sorted(events), stages)
