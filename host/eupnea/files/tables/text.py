"""A file as text in whatever encoding, or the true reason why it is none."""

import codecs
import unicodedata
from pathlib import Path
from typing import NamedTuple

from eupnea.core.errors import InputError

MAX_TABLE_BYTES = 500_000_000
MAX_TITLE_ROWS = 400
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NO_TEXT = {
    (b"%PDF-",): "a PDF; export the data behind it as CSV or EDF",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF89a"): "a picture; export the data behind it as CSV or EDF",
    (b"PK\3\4", b"\xd0\xcf\x11\xe0"): "an archive or an office document; give the file with the data",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a"): "compressed; unpack it first",
    (b"SQLite format 3",): "a database; export it as CSV from its own program",
    (b"{\\rtf",): "rich text; save it as plain text",
}


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(path: Path) -> str:
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise InputError(f"it is over the limit of {MAX_TABLE_BYTES // 10**6} MB for a table; save it as EDF")
    data = path.read_bytes()
    if kind := next((words for marks, words in _NO_TEXT.items() if data.startswith(marks)), None):
        raise InputError(f"it is not a text file, but {kind}")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(
            "it is not a text file, but in some maker's own format or the wrong file; export it as CSV from "
            "the maker's program"
        )
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))  # an accent has two spellings
