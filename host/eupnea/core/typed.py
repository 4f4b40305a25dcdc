"""Values from TOML or JSON as the dataclasses that they describe, checked against the fields' types."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from eupnea.core.errors import InputError

T = TypeVar("T")

_LARGEST = 1e15
_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    NoneType: "left out",
    tuple: "a list",
}


class Mismatch(InputError):
    """The value is missing, or of another type."""


def as_dataclass(kind: type[T], values: object) -> T:
    """Keys that name no field are passed over, because a later release may have added them."""
    return checked(kind, values, "")


def checked(kind: Any, value: Any, key: str) -> Any:
    """`value` as a `kind`. `key` is its dotted name, for the error."""
    if kind is float and type(value) in (int, float) and abs(value) < _LARGEST:
        return float(value)
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return _first_fit(kind, value, key)
    if kind is Any or (origin is Literal and value in arguments and not isinstance(value, bool)):
        return arguments[arguments.index(value)] if arguments else value
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if kind in (bool, int, str, NoneType) and type(value) is kind:
        return value
    if origin in (tuple, Sequence) and isinstance(value, list | tuple):
        kinds = arguments if origin is tuple and ... not in arguments else arguments[:1] * len(value)
        if len(kinds) == len(value):
            return tuple(checked(each, item, key) for each, item in zip(kinds, value, strict=True))
    if origin in (Mapping, dict) and isinstance(value, dict):
        return {name: checked(arguments[1], item, f"{key}.{name}") for name, item in value.items()}
    if is_dataclass(kind) and isinstance(value, dict):
        return _instance(kind, value, key)
    raise _mismatch(kind, value, key)


@cache
def field_types(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind) if field.init}


def dotted_keys(kind: Any, prefix: str = "") -> Iterator[str]:
    """The name of every field and, within a field that is a dataclass, of every field of that."""
    for name, hint in field_types(kind).items():
        yield prefix + name
        if is_dataclass(hint):
            yield from dotted_keys(hint, f"{prefix}{name}.")


def nearest_key(key: str, known: Sequence[str]) -> str | None:
    """Allows for a slip of the finger, and for the right name in the wrong section."""

    def likeness(other: str) -> tuple[float, float]:
        name, other_name = key.lower().rpartition(".")[2], other.rpartition(".")[2]
        return _ratio(name, other_name), _ratio(key.lower(), other)

    best = max(known, key=likeness)
    return best if likeness(best)[0] >= 0.6 else None


def _ratio(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio()


def _first_fit(union: Any, value: Any, key: str) -> Any:
    if value is None and NoneType in get_args(union):
        return None
    for kind in get_args(union):
        if is_dataclass(kind) and isinstance(value, dict):
            return _instance(kind, value, key)
        try:
            return checked(kind, value, key)
        except Mismatch:
            continue
    raise _mismatch(union, value, key)


def _instance(kind: Any, values: dict[str, Any], key: str) -> Any:
    given = {}
    for field in fields(kind):
        name = f"{key}.{field.name}".lstrip(".")
        if field.init and field.name in values:
            given[field.name] = checked(field_types(kind)[field.name], values[field.name], name)
        elif field.init and field.default is MISSING and field.default_factory is MISSING:
            raise Mismatch(f"{name} is missing")
    return kind(**given)


def _mismatch(kind: Any, value: object, key: str) -> Mismatch:
    return Mismatch(f"{key or 'it'} is {repr(value)[:40]}, but must be {_described(kind)}")


def _described(kind: Any) -> str:
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(map(_described, arguments))
    if origin is Literal:
        return f"one of {', '.join(map(str, arguments))}"
    if origin is tuple and ... not in arguments:
        return f"a list of {len(arguments)}"
    return _WORDS.get(origin, "a section")
