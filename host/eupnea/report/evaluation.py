"""The figures of `eupnea evaluate` as text, and as a page with Bland-Altman plots."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from eupnea.core.text import aligned
from eupnea.report.pages import render
from eupnea.studies.evaluation.nights import MEASURES

Figures = Mapping[str, Any]

_TITLES = {
    "tst_min": "TST, min",
    "asleep_throughout_tst_min": "TST if asleep throughout, min",
    "ahi_by_sleep_time": "AHI by sleep time, /h",
    "ahi_by_recording_time": "AHI by recording time, /h",
    "rei": "REI, /h",
}
_SIDE_BY_SIDE = (
    ("tst_min", "asleep_throughout_tst_min"),
    ("ahi_by_sleep_time", "ahi_by_recording_time"),
    ("rei",),
)
_NIGHT_COLUMNS = {
    "name": "Night",
    "tst_min": "TST",
    "reference_tst_min": "Reference TST",
    "wake_kappa": "Wake kappa",
    "ahi": "AHI",
    "rei": "REI",
    "reference_ahi": "Reference AHI",
    "reference_rei": "Reference REI",
    "reference_events_in_sleep": "Reference events in sleep",
}


@dataclass(frozen=True)
class _Table:
    title: str
    rows: list[list[str]]
    """The rows of the table as text. The first is the heading."""


@dataclass(frozen=True)
class _Axis:
    ticks: list[float]
    from_px: float
    to_px: float

    @classmethod
    def over(cls, values: Sequence[float], from_px: float, to_px: float) -> "_Axis":
        rough = max(max(values) - min(values), 1) / 5
        step = min(s for s in (m * 10 ** math.floor(math.log10(rough)) for m in (1, 2, 5, 10)) if s >= rough)
        steps = range(math.ceil(min(values) / step) - 1, math.floor(max(values) / step) + 2)
        return cls([round(i * step, 6) for i in steps], from_px, to_px)

    def px(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.from_px + share * (self.to_px - self.from_px), 1)


def evaluation_text(figures: Figures) -> str:
    lines = []
    for table in _tables(figures):
        lines += [table.title, *(f"  {line}" for line in aligned(table.rows, "<>")), ""]
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in figures["warnings"])]).rstrip()


def evaluation_page(figures: Figures) -> str:
    nights = _table(
        "Nights", _NIGHT_COLUMNS.values(), ([x[key] for key in _NIGHT_COLUMNS] for x in figures["nights"])
    )
    plots = [
        _plots(figures, [name for name in names if figures["differences"][name]]) for names in _SIDE_BY_SIDE
    ]
    return render("evaluation.html", figures=figures, tables=[*_tables(figures), nights], plot_rows=plots)


def _plots(figures: Figures, names: Sequence[str]) -> list[dict[str, Any]]:
    """The plots. Those that stand side by side share their axes."""
    plots = []
    for name in names:
        theirs, ours = MEASURES[name]
        known = [x for x in figures["nights"] if x[theirs] is not None and x[ours] is not None]
        found = figures["differences"][name]
        plots.append(
            {
                "title": _TITLES[name],
                "points": [(x["name"], (x[ours] + x[theirs]) / 2, x[ours] - x[theirs]) for x in known],
                "bias": found["bias"],
                "limits": found["limits_of_agreement"] or (),
            }
        )
    if not plots:
        return []
    points = [point for plot in plots for point in plot["points"]]
    x = _Axis.over([mean for _, mean, _ in points], 56, 400)
    y = _Axis.over(
        [0, *(error for _, _, error in points), *(v for plot in plots for v in plot["limits"])], 270, 12
    )
    return [plot | {"x": x, "y": y} for plot in plots]


def _tables(figures: Figures) -> Iterator[_Table]:
    for count, matrix in figures["stages"].items():
        yield _confusion(
            f"Epochs at {count} stages", matrix, ("sensitivity", "specificity", "predictive_value")
        )
    if events := figures["events"]:
        heading = ["Found", "Reference", "Matched", "Sensitivity", "Predictive value", "F1"]
        yield _table("Apneas and hypopneas", heading, [events.values()])
    if any(value is not None for value in figures["event_types"].values()):
        heading = [
            "Apnea or hypopnea, kappa",
            "Central or obstructive, kappa",
            "Desaturation F1",
            "Snore kappa",
        ]
        yield _table("Types of event", heading, [figures["event_types"].values()])
    rows = [
        [
            _TITLES[name],
            x["nights"],
            x["bias"],
            x["limits_of_agreement"],
            x["mean_absolute_error"],
            x["rms_error"],
            x["icc"],
        ]
        for name, x in figures["differences"].items()
        if x
    ]
    if rows:
        heading = ["", "Nights", "Bias", "95 % limits", "Mean error", "RMS error", "ICC"]
        yield _table("Eupnea minus the reference", heading, rows)
    if any(share is not None for share in figures["in_range"].values()):
        yield _table(
            "The share of nights whose range holds the reference",
            ["TST", "AHI"],
            [figures["in_range"].values()],
        )
    for name, matrix in figures["severity"].items():
        if matrix:
            yield _confusion(f"Severity from the {_TITLES[name].partition(',')[0]}", matrix, ())


def _confusion(title: str, matrix: Figures, extras: Sequence[str]) -> _Table:
    return _table(
        f"{title}: accuracy {_cell(matrix['accuracy'])}, kappa {_cell(matrix['kappa'])}",
        [
            "Reference \\ Eupnea",
            *matrix["labels"],
            *(extra.replace("_", " ").capitalize() for extra in extras),
        ],
        (
            [label, *counts, *(matrix[extra][label] for extra in extras)]
            for label, counts in zip(matrix["labels"], matrix["confusion"], strict=True)
        ),
    )


def _table(title: str, heading: Iterable[str], rows: Iterable[Iterable[Any]]) -> _Table:
    return _Table(title, [list(heading), *([_cell(value) for value in row] for row in rows)])


def _cell(value: Any) -> str:
    if isinstance(value, tuple | list):
        return " to ".join(map(_cell, value))
    return "-" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)
