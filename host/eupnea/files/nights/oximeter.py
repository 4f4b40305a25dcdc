"""A separate oximeter's export, added to a night: placed by the clock, and checked against the events."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eupnea.analysis.breathing.reductions import shortfall_of
from eupnea.analysis.oximetry.alignment import RULES, Fits, align, fit_with_drift, stretched
from eupnea.analysis.oximetry.cleaning import clean_pulse, clean_spo2
from eupnea.analysis.oximetry.pieces import Piece, clashes, joined, overlaid
from eupnea.core.errors import InputError, naming
from eupnea.core.recording import Channel, Recording
from eupnea.core.signals import Floats
from eupnea.files.nights.oximeter_export import UNITS, read_export
from eupnea.files.tables.clocks import DAY_S, is_season_of_change

_LEAST_OVERLAP = 0.25
"""Of the shorter recording."""
_WRONG_CLOCK = (
    "The oximeter's clock says {start:%Y-%m-%d %H:%M}, which is not this night. Its falls in SpO2 match "
    "the events, and it was placed by them."
)
_RESTARTED = "The oximeter's clock began again in its file {number}, which was placed by its falls in SpO2."
_UNPLACED = "The oximeter's file {number} gives other readings for the same times, and was not used."


def with_oximeter(night: Recording, paths: Sequence[Path]) -> Recording:
    """The night with the files' SpO2 and pulse, which replace any of its own."""
    shortfall = shortfall_of(night.channels["flow"]) if "flow" in night.channels else None
    paths = list(dict.fromkeys(paths))
    exports, pieces = _read_pieces(night, paths)
    fitted = [(fit_with_drift(shortfall, x.traces["spo2"]), x) for x in joined(pieces, shortfall)]

    # The part that fits best shows how wrong the oximeter's clock is, for those that are too short to.
    samples: dict[str, Floats] = {}
    doubts, error_s = [], None
    for fits, piece in sorted(fitted, key=lambda each: -each[0].best()[1]):
        clock_s = piece.clock_s if night.start else None
        with naming(paths[piece.source]):
            expected_s = None if clock_s is None else clock_s + (error_s or 0)
            start_s, remarks = _start_s(night, exports[piece.source], len(piece), fits, expected_s)
        traces = {role: stretched(trace, fits.pace) for role, trace in piece.traces.items()}
        if samples and clashes(samples["spo2"], _placed(traces["spo2"], start_s, night)):
            start_s = _beside(samples["spo2"], len(piece), fits)
            remarks = [(_UNPLACED if start_s is None else _RESTARTED).format(number=piece.source + 1)]
        doubts += [*piece.remarks, *remarks, *fits.remarks]
        if start_s is None:
            continue
        if error_s is None and clock_s is not None:
            error_s = start_s - clock_s
        for role, trace in traces.items():
            samples[role] = overlaid(samples.get(role, np.zeros(0)), _placed(trace, start_s, night), 0)
    channels = {
        role: Channel(samples=samples[role], rate_hz=1, unit=unit, label=role)
        for role, unit in UNITS.items()
        if role in samples
    }
    if "spo2" in night.channels:
        doubts.append("The separate oximeter's SpO2 was used in place of the night's own.")
    warnings = (*night.warnings, *dict.fromkeys(doubts))
    return replace(night, channels={**night.channels, **channels}, warnings=warnings)


def _read_pieces(night: Recording, paths: Sequence[Path]) -> tuple[list[Recording], list[Piece]]:
    exports, pieces = [], []
    for number, path in enumerate(paths):
        with naming(path):
            export, leap_s = read_export(path, night.start if night.date_known else None)
            traces = {"spo2": clean_spo2(export.channels["spo2"])}
            if np.isnan(traces["spo2"]).all():
                raise InputError("it holds no valid SpO2; check the export, or score the night without it")
        if "pulse" in export.channels:
            traces["pulse"] = clean_pulse(export.channels["pulse"])
        exports.append(export)
        pieces.append(
            Piece(
                traces=traces,
                clock_s=_start_by_clock_s(night if night.start else exports[0], export),
                source=number,
                leap_s=leap_s,
                may_leap=export.start is not None and is_season_of_change(export.start),
            )
        )
    return exports, pieces


def _start_s(
    night: Recording, export: Recording, length_s: int, fits: Fits, clock_s: int | None
) -> tuple[int, list[str]]:
    if clock_s is None or _overlaps(night, length_s, clock_s):
        return align(fits, clock_s)
    if not fits.is_sure:
        raise _another_night(night, export)
    return fits.best()[0], [_WRONG_CLOCK.format(start=export.start)]


def _beside(placed: Floats, length_s: int, fits: Fits) -> int | None:
    """An oximeter that is switched off and on loses its clock, and no more than minutes of the night."""
    first_s, last_s = np.flatnonzero(~np.isnan(placed))[[0, -1]].tolist()
    beside = (fits.best(near_s, RULES.drift_s) for near_s in (last_s, first_s - length_s))
    start_s, strength = max(beside, key=lambda fit: fit[1])
    return start_s if strength >= RULES.likely_fit else None


def _placed(trace: Floats, start_s: int, night: Recording) -> Floats:
    source = np.arange(int(night.duration_s)) - start_s
    return np.where((source >= 0) & (source < len(trace)), trace.take(source, mode="clip"), np.nan)


def _start_by_clock_s(night: Recording, export: Recording) -> int | None:
    """Seconds from the night's start to the export's, or None if either has no clock."""
    if night.start is None or export.start is None:
        return None
    start_s = round((export.start - night.start).total_seconds())
    return start_s if night.date_known and export.date_known else (start_s + DAY_S // 2) % DAY_S - DAY_S // 2


def _overlaps(night: Recording, length_s: int, start_s: int) -> bool:
    overlap_s = min(night.duration_s, start_s + length_s) - max(0, start_s)
    return overlap_s >= _LEAST_OVERLAP * min(night.duration_s, length_s)


def _another_night(night: Recording, export: Recording) -> InputError:
    form = "%Y-%m-%d %H:%M" if night.date_known and export.date_known else "%H:%M"
    return InputError(
        f"it is from another night: it starts at {export.start:{form}} and the night at "
        f"{night.start:{form}}, "
        "and its falls in SpO2 do not place it; give this night's export, "
        "or correct its times if a clock was wrong"
    )
