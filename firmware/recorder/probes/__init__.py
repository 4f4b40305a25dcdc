"""The board's own measurements for `eupnea bring-up`, which holds their limits. No night loads them."""

import json

from recorder.faults import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def report(names: tuple[str, ...], measure: "Callable[[], tuple]") -> None:
    """Print a line of JSON for each name: its figure, or why there is none."""
    try:
        lines = [{"name": name, "figure": figure} for name, figure in zip(names, measure())]
    except (Fault, OSError, ValueError, MemoryError) as error:
        lines = [{"name": name, "cause": str(error) or repr(error)} for name in names]
    for line in lines:
        print(json.dumps(line))
