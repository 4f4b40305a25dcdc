"""The scale of severity, and where a night's figures lie on it."""

from dataclasses import dataclass

from eupnea.core.indices import SEVERITIES, SEVERITY_CUTS_PER_H, severity_of
from eupnea.core.result import Result
from eupnea.studies.trend.findings import Findings

_EDGES_PER_H = (0, *SEVERITY_CUTS_PER_H, 60)
_MARGIN = 0.01


@dataclass(frozen=True, kw_only=True)
class Scale:
    """Each place runs from 0 to 1, and is None where there is nothing to mark."""

    bands: tuple[tuple[str, int], ...] = tuple(zip(SEVERITIES, _EDGES_PER_H, strict=False))
    """Each class, with the index at which it starts."""
    ahi: float | None = None
    rei: float | None = None
    reach: tuple[float, float] | None = None
    """The ends of the AHI's range."""


def scale_of(result: Result | Findings) -> Scale:
    if result.ahi_range is None or result.child or (isinstance(result, Result) and result.severity is None):
        return Scale()
    low, high = result.ahi_range
    return Scale(
        ahi=None if result.ahi is None else _place(result.ahi),
        rei=None if result.rei is None else _place(result.rei),
        reach=(_place(low), _place(high)),
    )


def _place(per_h: float) -> float:
    """Each class has an equal share of the scale."""
    band = SEVERITIES.index(severity_of(per_h))
    within = (per_h - _EDGES_PER_H[band]) / (_EDGES_PER_H[band + 1] - _EDGES_PER_H[band])
    return round(min(max((band + within) / len(SEVERITIES), _MARGIN), 1 - _MARGIN), 4)
