"""`eupnea verify`"""

from pathlib import Path

import click

from eupnea.cli.notice import notice
from eupnea.core.text import one_line


@click.command()
@click.argument("path", metavar="INPUT", type=Path)
def verify(path: Path) -> int:
    """Check the recorder's activity counts and usable minutes against the numpy mirror.

    INPUT is a log, a card or a folder. The exit status is 1 if a figure differs or a block is damaged.
    """
    from eupnea.analysis.movement.counts import COUNT_STEP_S
    from eupnea.core.errors import InputError
    from eupnea.device.verify import verify_log
    from eupnea.files.nights.discovery import find_nights

    logs = [night for night in find_nights(path, notice) if ".eup" in map(str.lower, night.suffixes[-2:])]
    if not logs:
        raise InputError(f"{path}: only the recorder's logs carry its counts; give a .eup file or a card")
    failed = False
    for log in logs:
        try:
            found = verify_log(log)
        except InputError as error:
            if len(logs) == 1:
                raise
            notice(str(error))
            failed = True
            continue
        findings = [f"{found.equal} counts equal bit for bit"]
        if found.different_epochs:
            first_s = found.different_epochs[0] * COUNT_STEP_S
            findings.append(f"{len(found.different_epochs)} differ, the first at {first_s} s")
        if found.damaged_blocks:
            findings.append(f"{found.damaged_blocks} damaged blocks")
        findings.append(f"{found.unchecked} without all their samples")
        findings.append(f"{found.equal_minutes} minutes judged alike")
        if found.different_tallies_s:
            findings.append(f"the count of usable minutes differs at {found.different_tallies_s[0]:.0f} s")
        click.echo(f"{one_line(log.name)}: {'OK' if found.passed else 'FAILED'}: {', '.join(findings)}")
        failed |= not found.passed
    return int(failed)
