"""Settings as TOML. Sections and keys are the fields of the dataclasses, so new ones need nothing here."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

from eupnea.analysis.sleep.settings import RETIRED_WEIGHTS
from eupnea.core.errors import InputError, naming
from eupnea.core.typed import checked, dotted_keys, field_types, nearest_key
from eupnea.files.tables.text import read_text
from eupnea.scoring.settings import Settings

Changes = dict[str, Any]
"""Values by dotted key, such as `breathing.min_event_s`."""


def read_changes(path: Path) -> Changes:
    with naming(path):
        try:
            document = tomllib.loads(
                "\n".join(read_text(path).replace("\N{NO-BREAK SPACE}", " ").splitlines())
            )
        except (ValueError, RecursionError) as error:
            if isinstance(error, InputError):
                raise InputError("it is not a text file; give settings as TOML") from error
            raise InputError(
                f"it is not valid TOML ({error}); write KEY = VALUE, with a decimal point and text in quotes"
            ) from error
        changes = _checked(dict(flattened(document)))
        settings_with(changes)
    return changes


def parse_change(text: str) -> Changes:
    """`section.key=value`, as typed after --set: text needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text!r} is not SECTION.KEY=VALUE; write it as breathing.min_event_s=12")
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        parsed = value
    return _checked(dict(flattened({key: parsed})))


def settings_with(changes: Changes) -> Settings:
    """The defaults, but for `changes`."""
    return _built(Settings(), changes)


def changed_settings(used: Mapping[str, Any]) -> Changes:
    """Those of a result's settings that are not the defaults."""
    defaults = dict(flattened(asdict(Settings())))
    return {
        key: value for key, value in flattened(used) if toml_value(value) != toml_value(defaults.get(key))
    }


def in_effect(used: Mapping[str, Any]) -> Changes:
    """A result's settings by dotted key, without those that are kept only so that old files load."""
    retired = {f"sleep.evidence.{name}" for name in RETIRED_WEIGHTS}
    return {key: value for key, value in flattened(used) if key not in retired}


def settings_toml(settings: Settings) -> str:
    sections: dict[str, list[str]] = {}
    for key, value in in_effect(asdict(settings)).items():
        section, _, name = key.rpartition(".")
        line = f"# {name} is not set" if value is None else f"{name} = {toml_value(value)}"
        sections.setdefault(section, []).append(line)
    blocks = [[f"[{name}]", *lines] if name else lines for name, lines in sorted(sections.items())]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def toml_value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping) and (value or prefix + name in dotted_keys(Settings)):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _checked(changes: Changes) -> Changes:
    return {key: _checked_value(key, value) for key, value in changes.items()}


def _checked_value(key: str, value: object) -> Any:
    kind: Any = Settings
    names = key.split(".")
    for depth, name in enumerate(names):
        if not is_dataclass(kind) or name not in field_types(kind):
            known = list(dotted_keys(Settings))
            nearest = nearest_key(key, known) or nearest_key(".".join(names[: depth + 1]), known)
            remedy = f"did you mean {nearest}?" if nearest else "eupnea score --list-settings shows them all"
            raise InputError(f"there is no setting {key[:80]!r}; {remedy}")
        kind = field_types(kind)[name]
    if is_dataclass(kind):
        raise InputError(
            f"{key} is a section; set one of its keys, such as {next(dotted_keys(kind, key + '.'))}"
        )
    return checked(kind, value, key)


def _built(default: Any, changes: Changes) -> Any:
    values = {name: getattr(default, name) for name in field_types(type(default))}
    values |= {key: value for key, value in changes.items() if "." not in key}
    for section in {key.partition(".")[0] for key in changes if "." in key}:
        inside = {key.partition(".")[2]: x for key, x in changes.items() if key.startswith(f"{section}.")}
        values[section] = _built(values[section], inside)
    return type(default)(**values)
