"""Choose the reader for a file, by what it holds rather than by its name where that is possible."""

from pathlib import Path

from eupnea.errors import InputError
from eupnea.formats.archives import on_disk
from eupnea.formats.edf import read_edf
from eupnea.formats.edf_header import is_edf
from eupnea.formats.labels import Selection
from eupnea.formats.log.blocks import is_log
from eupnea.formats.log.parts import parts_of
from eupnea.formats.log.recording import read_log_recording
from eupnea.formats.signal_table import read_signal_table
from eupnea.recording import Recording


def read_file(night: Path, selection: Selection) -> Recording:
    with on_disk(night) as path:
        return _read(path, selection)


def _read(path: Path, selection: Selection) -> Recording:
    with path.open("rb") as file:
        first_bytes = file.read(8)
    if not first_bytes and len(parts_of(path)) == 1:
        raise InputError("the file is empty, so writing or copying it failed; copy it again, or delete it")
    if is_log(path):
        return read_log_recording(path, selection)
    if is_edf(first_bytes) or path.suffix.lower() in (".edf", ".bdf"):
        return read_edf(path, selection)
    return read_signal_table(path, selection)
