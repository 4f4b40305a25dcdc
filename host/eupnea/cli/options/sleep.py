"""How sleep is estimated. The command gets `sleep`, the fields of SleepSettings that the user set."""

from typing import Any

import click

from eupnea.cli.options.group import option_group


def _sleep(sleep_method: str | None) -> dict[str, Any]:
    return {"method": sleep_method} if sleep_method else {}


sleep_options = option_group(
    "sleep",
    _sleep,
    click.option("--sleep-method", metavar="NAME", help="auto (the default) or ratio."),
)
