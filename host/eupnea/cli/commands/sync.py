"""`eupnea sync`"""

from pathlib import Path

import click

from eupnea.cli.notice import notice
from eupnea.core.text import one_line


@click.command()
@click.option(
    "--out", default="nights", show_default=True, type=Path, metavar="DIR", help="Where the logs go."
)
@click.option("--serial", metavar="TEXT", help="Which recorder, when several are listening.")
@click.option("--list", "list_only", is_flag=True, help="Only list its nights.")
@click.option("--erase", is_flag=True, help="Erase each night from the recorder once its copy is verified.")
@click.option("--score", "should_score", is_flag=True, help="Score the nights that arrive.")
@click.option(
    "--scan-s", default=5.0, show_default=True, type=click.FloatRange(0, 600), help="How long to look."
)
def sync(
    out: Path, serial: str | None, list_only: bool, erase: bool, should_score: bool, scan_s: float
) -> int:
    """Fetch new nights from a recorder over Bluetooth, and set its clock.

    First tap the recorder's button three times. The exit status is 1 if some night failed.
    """
    import asyncio

    from rich.progress import TaskID

    from eupnea.cli.progress import transfer_bar
    from eupnea.device.sync.fetch import CLOCK_STOPPED, Fetch
    from eupnea.device.sync.pairing import LEGACY_PAIRING
    from eupnea.device.sync.protocol import RemoteLog

    if list_only and (erase or should_score):
        raise click.UsageError("--list fetches nothing, so it goes with neither --erase nor --score.")
    tasks: dict[str, TaskID] = {}
    with transfer_bar() as bar:

        def show(log: RemoteLog, done: int) -> None:
            if log.name not in tasks:
                tasks[log.name] = bar.add_task(log.name, total=log.size)
            bar.update(tasks[log.name], completed=done)

        fetch = Fetch(out, erase=erase, list_only=list_only, on_progress=show)
        asyncio.run(fetch.run(serial, scan_s))

    click.echo(f"Recorder {one_line(fetch.serial)}, nights: {len(fetch.nights)}")
    if fetch.paired_by_legacy:
        notice(LEGACY_PAIRING)
    if fetch.clock_had_stopped:
        notice(CLOCK_STOPPED)
    for name, night in fetch.nights.items():
        state = "fetched and verified" if night.fetched else "already here" if night.path.exists() else "new"
        if night.problem:
            state = f"FAILED: {night.problem}"
        elif night.erased:
            state += ", erased"
        click.echo(f"  {name}  {night.size / 1e6:4.1f} MB  {state}")
    arrived = [
        night.path for night in fetch.nights.values() if night.fetched and night.size and not night.problem
    ]
    scored = [_score(night) for night in _nights_holding(arrived, out)] if should_score and arrived else []
    return int(not all(scored) or any(night.problem for night in fetch.nights.values()))


def _nights_holding(logs: list[Path], folder: Path) -> list[Path]:
    """The night of each log, once: a recorder that was started again made several logs of one."""
    from eupnea.files.nights.discovery import parts_of_night
    from eupnea.files.nights.log.parts import is_eup, open_file
    from eupnea.files.nights.sessions import join_sessions

    nights, _ = join_sessions(filter(is_eup, folder.iterdir()), open_file)
    return [night for night in nights if set(logs) & set(parts_of_night(night))]


def _score(path: Path) -> bool:
    import eupnea
    from eupnea.cli.summary import summary

    try:
        click.echo(summary(eupnea.score(eupnea.read(path))))
    except eupnea.InputError as error:
        notice(str(error))
        return False
    return True
