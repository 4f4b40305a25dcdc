"""The fields of an interpretation. They are filled whenever it is shown, so that no figure goes stale."""

import re
from collections.abc import Callable

from eupnea.core.text import figure, span
from eupnea.studies.trend.findings import Findings

_FIELD = re.compile(r"\{([a-z_]+)\}")
FIELDS: dict[str, Callable[[Findings], str]] = {
    "ahi": lambda found: figure(found.ahi),
    "range": lambda found: " to ".join(map(figure, found.ahi_range or [None])),
    "rei": lambda found: figure(found.rei),
    "verdict": lambda found: found.severity or "inconclusive",
    "sleep": lambda found: span(found.mean_tst_s),
    "odi": lambda found: figure(found.odi3),
    "lowest": lambda found: figure(found.nadir_spo2_percent, 0, "%"),
    "nights": lambda found: str(found.pooled_nights),
}


def unknown_fields(text: str) -> list[str]:
    return [name for name in _FIELD.findall(text) if name not in FIELDS]


def has_fields(text: str) -> bool:
    return any(name in FIELDS for name in _FIELD.findall(text))


def filled(text: str, findings: Findings) -> str:
    """The text with each field's figure. Any other braces stay as they were typed."""
    return _FIELD.sub(lambda match: FIELDS[match[1]](findings) if match[1] in FIELDS else match[0], text)
