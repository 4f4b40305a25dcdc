"""All that a program can rely on, as lines of text, so that two releases can be compared.

At a release, keep them:  PYTHONPATH=boards:tools:tests python tests/released/surface.py > FOLDER/surface.txt
"""

import csv
import inspect
import json
import re
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args, get_type_hints

import click
from click.testing import CliRunner

import eupnea
import simulate
from eupnea.cli.main import cli
from eupnea.core.result import EventType, Position, Stage
from exported_nights import night_with_every_sensor, write_night
from sleepers import write_scored_beats

STORED_RESULTS = Path(__file__).with_name("f1b0b24") / "nights.jsonl"
REQUIRES = " requires "
_DATA_KEYS = {*get_args(Stage), *get_args(Position)}
"""Which of these a result has depends on the night."""


def surface(folder):
    outcome = eupnea.score_batch(folder / "absent.edf")[0]
    lines = {
        *(line for name in eupnea.__all__ for line in python_lines(f"eupnea.{name}", getattr(eupnea, name))),
        *attribute_lines("outcome", type(outcome)),
        *command_lines("eupnea", cli),
        *command_lines("simulate.py", simulate.main),
        *output_lines(folder),
    }
    for name, values in (("type", EventType), ("stage", Stage), ("position", Position)):
        lines |= {f"{name} can be {value}" for value in get_args(values)}
    return lines


def breaks(released, now):
    """What has gone, and what is newly required by something that was released."""
    gone = {line for line in released - now if REQUIRES not in line}
    demanded = {line for line in now - released if REQUIRES in line and line.split(REQUIRES)[0] in released}
    return sorted(gone | demanded)


def python_lines(name, thing):
    yield name
    if isinstance(thing, type):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
    if is_dataclass(thing):
        yield from attribute_lines(name, thing)
    if is_dataclass(thing) or inspect.isfunction(thing):
        yield from _parameter_lines(name, inspect.signature(thing))


def _parameter_lines(name, signature):
    for place, parameter in enumerate(signature.parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name} takes any keyword"
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in place {place}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{name} takes {parameter.name}="
        if parameter.default is parameter.empty:
            yield f"{name}{REQUIRES}{parameter.name}"


def attribute_lines(name, kind):
    """Those of a dataclass, and of the dataclasses in it."""
    hints = get_type_hints(kind)
    attributes = {field.name for field in fields(kind)} | {x for x in dir(kind) if not x.startswith("_")}
    for attribute in attributes:
        yield f"{name}.{attribute}"
        if inspect.isfunction(method := getattr(kind, attribute, None)):
            yield from _parameter_lines(f"{name}.{attribute}", inspect.signature(method))
    for field in fields(kind):
        for inner in _dataclasses_in(hints[field.name]):
            if inner.__name__ not in eupnea.__all__:
                yield from attribute_lines(f"{name}.{field.name}", inner)


def _dataclasses_in(hint):
    return [hint] if is_dataclass(hint) else [x for part in get_args(hint) for x in _dataclasses_in(part)]


def command_lines(name, command):
    yield name
    for place, argument in enumerate(x for x in command.params if isinstance(x, click.Argument)):
        yield f"{name} takes argument {place}"
        if argument.nargs == -1:
            yield f"{name} takes argument {place} many times"
        if argument.required:
            yield f"{name}{REQUIRES}argument {place}"
    for option in (x for x in command.params if isinstance(x, click.Option)):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} {flag}" if option.is_flag else f"{name} {flag} VALUE"
            yield from (f"{name} {flag} {choice}" for choice in getattr(option.type, "choices", ()))
        if option.multiple:
            yield f"{name} {option.opts[0]} many times"
        if option.required:
            yield f"{name}{REQUIRES}{option.opts[0]}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for subcommand in command.list_commands(context):
            yield from command_lines(f"{name} {subcommand}", command.get_command(context, subcommand))


def output_lines(folder):
    """The files that each command writes, their JSON keys and their CSV headings."""
    night = write_night(folder / "nights" / "night.edf", night_with_every_sensor(5400))
    write_night(folder / "nights" / "short.edf")
    counts = "".join(f"{60 * minute},{minute % 7 * 9}\n" for minute in range(300))
    (folder / "watch.csv").write_text("time_s,count\n" + counts)
    (beats := folder / "beats").mkdir()
    for seed in range(3):
        write_scored_beats(beats, f"person{seed}", seed)

    def run(command, *arguments, out=None):
        written = folder / "out" / command
        arguments = [command, *arguments, "--out", written / out if out else written]
        printed = _printed(*arguments)
        if "--json" in arguments:
            yield from key_lines(f"{command} prints ", json.loads(printed.splitlines()[0]))
        for path in written.rglob("[!.]*.*"):
            yield from _file_lines(f"{command} writes {path.relative_to(written).as_posix()}", path)

    yield from run("score", night.parent, "--json", "--jobs", 1)
    scored = folder / "out" / "score" / "night"
    night.with_suffix(".events.csv").write_bytes((scored / "events.csv").read_bytes())
    night.with_suffix(".stages.csv").write_bytes((scored / "epochs.csv").read_bytes())
    yield from run("trend", STORED_RESULTS, "--json")
    yield from run("evaluate", night, beats, "--json")
    yield from run("train", beats, "--sensors", "pulse", out="model.json")
    yield from run("awake", night, "--duration-s", 120, "--json")
    yield from run("therapy", night, "--json")
    yield from run("actigraphy", folder / "watch.csv", "--json", out="nights.csv")
    yield from run("export", night, "--rate-hz", 1, out="night.csv")
    for column in _printed("breaths", night).splitlines()[0].split(","):
        yield f"breaths prints the column {column}"


def _printed(*arguments):
    done = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def _file_lines(name, path):
    yield name
    if path.suffix == ".json":
        yield from key_lines(f"{name}: ", json.loads(path.read_bytes()))
    if path.suffix == ".csv":
        heading = next(csv.reader(path.read_text("utf-8-sig").splitlines()))
        heading = [re.sub("^recording_[0-9a-f]{12}$", "recording_ID", column) for column in heading]
        yield from (f"{name}: column {column}" for column in heading)
        if path.name.endswith(("events.csv", "epochs.csv", "stages.csv")):  # other tools read these by place
            yield from (f"{name}: column {column} in place {place}" for place, column in enumerate(heading))


def key_lines(prefix, value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{'*' if key in _DATA_KEYS else key}".lstrip(".")
            yield prefix + inner
            yield from key_lines(prefix, item, inner)
    if isinstance(value, list):
        for item in value:
            yield from key_lines(prefix, item, f"{path}[]")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(*sorted(surface(Path(scratch))), sep="\n")
