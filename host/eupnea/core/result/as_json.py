"""A result, or any part of one, as JSON."""

import json
from typing import Any


def to_json(value: object) -> str:
    """A dataclass as one line. One that leaves out some of its fields says which with `_as_json`."""
    # A key at a time, because the encoder holds every token as a string of its own until it ends.
    encode = json.JSONEncoder(default=_fields_of, allow_nan=False).encode
    return "{" + ", ".join(f'"{key}": {encode(field)}' for key, field in vars(value).items()) + "}"


def _fields_of(part: Any) -> dict[str, Any]:
    return part._as_json() if hasattr(part, "_as_json") else vars(part)
