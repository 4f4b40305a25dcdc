"""How events are scored. The command gets `breathing`, the fields of BreathingSettings that the user set."""

from typing import Any

import click

from eupnea.cli.options.group import option_group


def _breathing(min_event_s: float | None) -> dict[str, Any]:
    return {} if min_event_s is None else {"min_event_s": min_event_s}


breathing_options = option_group(
    "breathing",
    _breathing,
    click.option(
        "--min-event-s", type=click.FloatRange(1), help="The shortest apnea or hypopnea (default 10)."
    ),
)
