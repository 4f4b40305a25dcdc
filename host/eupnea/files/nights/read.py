"""Any supported file as a Recording."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import get_args

from eupnea.core.arguments import check_choice, check_type, listed, paths_in
from eupnea.core.errors import InputError, naming
from eupnea.core.recording import FlowKind, Gap, Recording, Worn
from eupnea.core.text import fold
from eupnea.files.nights.archives import decompressed
from eupnea.files.nights.dating import with_date
from eupnea.files.nights.digests import digest_files, recording_id
from eupnea.files.nights.discovery import files_on_disk, find_nights, night_name
from eupnea.files.nights.edf import read_edf
from eupnea.files.nights.edf_header import is_edf, read_header
from eupnea.files.nights.joining import joined
from eupnea.files.nights.labels import Selection
from eupnea.files.nights.lights import ClockTime, with_lights
from eupnea.files.nights.log.blocks import is_log
from eupnea.files.nights.log.recording import read_log_recording
from eupnea.files.nights.signal_table import read_signal_table

_LISTED_GAPS = 5
_SHORTEST_LISTED_GAP_S = 1.0


def read(
    path: str | PathLike[str],
    *,
    use: Collection[str] | None = None,
    channels: Mapping[str, str] | None = None,
    flow_kind: FlowKind | None = None,
    worn: Worn = "chest",
    oximeter: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    date: str | datetime.date | None = None,
    lights_off: ClockTime = None,
    lights_on: ClockTime = None,
) -> Recording:
    """Read one night: a log, an EDF file, a table, or a folder that holds just one.

    `use` keeps only those roles, `channels` maps a role to a label that is not recognised, and
    `flow_kind` says what the airflow channel measures. `oximeter` is a separate oximeter's CSV or EDF
    export, or a list of them, whose SpO2 and pulse are added. `date` is the day on which it began.
    `lights_off` and `lights_on` are the patient's own account, as clock times.
    """
    check_type("path", path, str | PathLike, "a path")
    check_type("channels", channels, Mapping | None, "a dict of labels by role")
    for text in (
        *(channels or {}).keys(),
        *(channels or {}).values(),
        *(() if use is None else listed("use", use, "roles")),
    ):
        check_type("each role and label", text, str, "text")
    oximeters = [] if oximeter is None else paths_in("oximeter", oximeter)
    check_choice("worn", worn, get_args(Worn))
    check_choice("flow_kind", flow_kind, (None, *get_args(FlowKind)))
    with naming(path):
        nights = find_nights(Path(path))
        if len(nights) > 1:
            raise InputError(f"it holds {len(nights)} nights; give one of them, such as {nights[0]}")
    with naming(nights[0]):
        with files_on_disk(nights[0]) as files:
            if use is not None and "flow" in use and is_log(files[0]):
                use = [*use, "snore"]  # the recorder derives it from the flow, so it goes with the flow
            recording = read_files(files, Selection(labels=channels or {}, use=use, flow_kind=flow_kind))
        if date is not None:
            recording = with_date(recording, date)
        recording = with_lights(recording, lights_off, lights_on)
        if use is not None:
            recording = recording.keeping(use)
        if not recording.channels and recording.beats_s is None:
            raise InputError(f"it has no usable {' or '.join(use or ['channel'])}; check --use and --channel")
    if oximeters:
        if use is not None and "spo2" not in use:
            raise InputError(
                f"{oximeters[0]}: --use leaves out its SpO2; add spo2 to --use, or drop --oximeter"
            )
        # Imported here so that reading a night without an oximeter does not load the analysis.
        from eupnea.files.nights.oximeter import with_oximeter

        recording = with_oximeter(recording, oximeters)
        recording = recording if use is None else recording.keeping(use)
    return replace(recording, name=night_name(nights[0]), worn=worn)


def read_files(files: Sequence[Path], selection: Selection) -> Recording:
    """A night from its own files: one, the parts of a log, or sessions."""
    if len(files) == 1 or is_log(files[0]) or files[0].suffix.lower() == ".eup":
        with decompressed(files[0]) as file:
            recording = _read_by_content(file, files[1:], selection)
    else:
        recording = _read_sessions(files, selection)
    warnings = (*_gap_warnings(recording.gaps), *recording.warnings)
    return replace(recording, id=recording_id(digest_files(files)), warnings=warnings)


def _read_sessions(files: Sequence[Path], selection: Selection) -> Recording:
    """A file that cannot be read costs only its own time."""
    parts, failures, unfound = [], [], dict(selection.labels)
    for stored in files:
        try:
            with decompressed(stored) as file:
                own = set(map(fold, read_header(file).labels))
                labels = {role: x for role, x in selection.labels.items() if fold(x.split(",")[0]) in own}
                unfound = {role: x for role, x in unfound.items() if role not in labels}
                parts.append(read_edf(file, replace(selection, labels=labels)))
        except InputError as error:
            failures.append(error)
    if not parts:
        raise failures[0]
    if unfound:
        raise InputError(f"none of its files has the channel {', '.join(unfound.values())}; check --channel")
    night = joined(parts)
    lost = f"{len(failures)} of the night's {len(files)} files could not be used: "
    causes = "; ".join(dict.fromkeys(str(error).partition(";")[0] for error in failures))
    return replace(night, warnings=(*night.warnings, *([f"{lost}{causes}."] if failures else [])))


def _read_by_content(path: Path, later_parts: Sequence[Path], selection: Selection) -> Recording:
    """The reader is chosen by what the file holds rather than by its name, where that is possible."""
    if not path.stat().st_size and not later_parts:
        raise InputError("the file is empty, so writing or copying it failed; copy it again, or delete it")
    if is_log(path):
        return read_log_recording([path, *later_parts], selection)
    if is_edf(path) or path.suffix.lower() in (".edf", ".bdf"):
        return read_edf(path, selection)
    return read_signal_table(path, selection)


def _gap_warnings(gaps: Collection[Gap]) -> list[str]:
    long_gaps = sorted(
        (gap for gap in gaps if gap.duration_s >= _SHORTEST_LISTED_GAP_S), key=lambda g: -g.duration_s
    )
    listed, rest = sorted(long_gaps[:_LISTED_GAPS], key=lambda gap: gap.onset_s), long_gaps[_LISTED_GAPS:]
    warnings = [
        f"There is a gap of {gap.duration_s:.0f} s at minute {gap.onset_s // 60:.0f}: {gap.cause}."
        for gap in listed
    ]
    if rest:
        causes = "; ".join(sorted({gap.cause for gap in rest}))
        total_s = sum(gap.duration_s for gap in rest)
        warnings.append(f"There are {len(rest)} shorter gaps, of {total_s:.0f} s in all: {causes}.")
    return warnings
