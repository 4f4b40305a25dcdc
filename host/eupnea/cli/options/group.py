"""Fold several click options into one argument of the command."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def option_group(name: str, build: Callable[..., object], *options: Decorator) -> Decorator:
    """Add `options`, pass their values to `build`, and give the command its result as `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_group(**values: Any) -> Any:
            own = {key: values.pop(key) for key in inspect.signature(build).parameters if key in values}
            return command(**values, **{name: build(**own)})

        decorated: Command = with_group
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def only_given(**values: Any) -> dict[str, Any]:
    """Without the options that the user left unset, so that the library's defaults hold."""
    return {name: value for name, value in values.items() if value is not None}


def only_one(context: click.Context, option: click.Parameter, paths: tuple[Path, ...]) -> Path | None:
    """For a file that cannot be repeated. Click alone would drop all but the last in silence."""
    if len(set(paths)) > 1:
        raise click.BadParameter("give it once, with all the rows in one file.")
    return paths[0] if paths else None
