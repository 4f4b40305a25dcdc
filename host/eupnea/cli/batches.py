"""A batch in the terminal: a progress bar on stderr, and each night in its order as soon as it is known."""

from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from eupnea.batch.job import Job
from eupnea.batch.outcome import Outcome
from eupnea.batch.run import run_batch
from eupnea.cli.notice import notice
from eupnea.cli.pipes import stdout_was_closed
from eupnea.core.errors import InputError
from eupnea.report.patient_card import PatientCard


def run_with_progress(
    nights: Sequence[Path],
    job: Job,
    *,
    out: Path | None = None,
    workers: int | None = None,
    describe: Callable[[Outcome], str | None] = lambda _: None,
) -> list[Outcome]:
    """What `describe` says of a night goes to stdout."""
    is_placed = any(job.reading.get(name) for name in ("oximeter", "date", "lights_off", "lights_on"))
    if job.is_review or is_placed or job.cover.interpretation or job.cover.card != PatientCard():
        raise click.UsageError(
            "A review, --interpretation, --oximeter, --date and what the patient wrote on the card "
            f"belong to one night, not {len(nights)}: give just that one."
        )
    console = Console(stderr=True)
    columns = ("Scoring", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # No refresh thread, because the workers may be forked from this process.
    bar = Progress(
        *columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal
    )
    task = bar.add_task("", total=len(nights))
    waiting, ended = deque(nights), dict[Path, Outcome]()

    def show(outcome: Outcome) -> None:
        ended[outcome.path] = outcome
        bar.live.stop()
        while waiting and (due := ended.get(waiting[0])):
            waiting.popleft()
            if due.message:
                notice(due.message)
            if text := describe(due):
                click.echo(text)
        if out is None and waiting and stdout_was_closed():
            raise InputError(
                f"the program that read the output closed it, so the batch stopped with {len(waiting)} "
                f"of its {len(nights)} nights left; add --out to keep every result"
            )
        bar.advance(task)
        bar.start()

    bar.start()
    try:
        return run_batch(nights, job, out=out, workers=workers, on_outcome=show)
    finally:
        bar.live.stop()
