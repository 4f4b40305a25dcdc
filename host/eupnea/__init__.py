"""Score a night of sleep: `eupnea.score(eupnea.read(path))`.

The names in `__all__` are the whole public API. They load on first use, so that `--help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from eupnea.core.errors import InputError
from eupnea.core.version import __version__

if TYPE_CHECKING:
    from eupnea.batch.run import score_batch
    from eupnea.batch.scripting import read_events, read_result, read_stages, score, write
    from eupnea.core.recording import Channel, Recording
    from eupnea.core.result import Event, Result
    from eupnea.files.nights.read import read
    from eupnea.scoring.settings import Settings

__all__ = [
    "Channel",
    "Event",
    "InputError",
    "Recording",
    "Result",
    "Settings",
    "__version__",
    "read",
    "read_events",
    "read_result",
    "read_stages",
    "score",
    "score_batch",
    "write",
]

_HOMES = {
    "Channel": "core.recording",
    "Event": "core.result",
    "Recording": "core.recording",
    "Result": "core.result",
    "Settings": "scoring.settings",
    "read": "files.nights.read",
    "score_batch": "batch.run",
    **dict.fromkeys(("read_events", "read_result", "read_stages", "score", "write"), "batch.scripting"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'eupnea' has no attribute {name!r}")
    return getattr(import_module(f"eupnea.{_HOMES[name]}"), name)
