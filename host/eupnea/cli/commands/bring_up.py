"""`eupnea bring-up`"""

import json
import sys
from dataclasses import asdict

import click

from eupnea.cli.notice import notice


@click.command("bring-up")
@click.option("--port", default="auto", show_default=True, help="The serial port, as mpremote names it.")
@click.option("--json", "as_json", is_flag=True, help="One JSON object, and nothing else.")
@click.option(
    "--clock-s",
    default=45,
    show_default=True,
    type=click.IntRange(3, 3600),
    help="How long to time the crystal. Longer is finer.",
)
def bring_up(port: str, as_json: bool, clock_s: int) -> int:
    """Have a flashed recorder measure itself against its limits.

    Put a card in, and leave the cannula open to still air. The nights and the settings are not touched.
    The exit status is 1 if a check fails.
    """
    from eupnea.device.bring_up import bring_up

    if sys.stderr.isatty():
        click.echo("Measuring takes a minute or two.", err=True)
    checks = bring_up(port, clock_s, notice)
    if as_json:
        click.echo(json.dumps({"checks": [asdict(check) for check in checks]}))
    for check in [] if as_json else checks:
        figure = "no figure" if check.measured is None else f"{check.measured:g} {check.unit}"
        limit = f"at {'least' if check.limit_is_least else 'most'} {check.limit:g}"
        line = f"{'ok' if check.ok else 'FAIL':6}{check.name:20}{figure:18}{limit:14}{check.detail or ''}"
        click.echo(line.rstrip() + (f"\n      To mend it, {check.remedy}." if check.remedy else ""))
    return int(not all(check.ok for check in checks))
