"""The report of a night or of a test as a PDF, set by Typst from the same sheet as the page."""

import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import typst

from eupnea.core.errors import InputError
from eupnea.core.version import __version__
from eupnea.report import wording
from eupnea.report.cover import Cover
from eupnea.report.drawings import WIDTH, colours, typical_events, whole_night
from eupnea.report.pooled import ReportedNight, night_sections, pooled_sheet
from eupnea.report.sheet import Sheet, sheet_of
from eupnea.scoring.judging import Scored
from eupnea.studies.trend.findings import Findings

_MISSING_LETTER = re.compile(r'the text `?"(.+?)"`? could not be displayed', re.DOTALL)


def night_pdf(scored: Scored, cover: Cover) -> bytes:
    strip = typical_events(scored)
    return _pdf(sheet_of(scored, cover), night=asdict(whole_night(scored)), strip=strip and asdict(strip))


def pooled_pdf(nights: Sequence[ReportedNight], findings: Findings, cover: Cover) -> bytes:
    """One report of several nights: their pooled figures, a row for each, and each one's chart."""
    return _pdf(pooled_sheet(nights, findings, cover), sections=list(map(asdict, night_sections(nights))))


def _pdf(sheet: Sheet, *, night: object = None, strip: object = None, sections: object = ()) -> bytes:
    """PDF/A, which refuses a letter that no font has instead of printing a box."""
    content = {
        "sheet": asdict(sheet),
        "night": night,
        "strip": strip,
        "sections": sections,
        "width": WIDTH,
        "colours": colours(),
        "footer": f"Eupnea {__version__} {wording.DISCLAIMER}",
    }
    text = json.dumps(_printable(content), ensure_ascii=False)
    try:
        return _compiled(text, with_system_fonts=False)
    except typst.TypstError as error:
        if not _MISSING_LETTER.search(str(error)):
            raise
    try:  # searching the computer's fonts is slow, so it is done only for a script that ours lacks
        return _compiled(text, with_system_fonts=True)
    except typst.TypstError as error:
        if missing := _MISSING_LETTER.search(str(error)):
            raise InputError(
                f"no font on this computer has the letter {missing[1]!r}, so the PDF cannot show it; "
                "install a font for that script, or write it in other letters"
            ) from error
        raise


def _printable(value: object) -> object:
    """The value with a space for what no font has: control codes, and the stray bytes of a file's name."""
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    if isinstance(value, str) and not value.isprintable():
        return "".join(
            " " if x != "\n" and unicodedata.category(x) in ("Cc", "Cs", "Co", "Cn") else x for x in value
        )
    return value if isinstance(value, str | int | float | None) else str(value)


def _compiled(content: str, *, with_system_fonts: bool) -> bytes:
    fonts = find_spec("font_source_sans_pro")
    assert fonts and fonts.origin
    return typst.compile(
        (files("eupnea.report") / "templates" / "night.typ").read_bytes(),
        font_paths=[Path(fonts.origin).with_name("files")],  # pyright: ignore[reportArgumentType]
        ignore_system_fonts=not with_system_fonts,
        sys_inputs={"content": content},
        pdf_standards=["a-2b"],
    )
