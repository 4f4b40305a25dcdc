"""A table of patients, as another system exports it or an office keeps it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from eupnea.core.errors import InputError
from eupnea.core.text import fold
from eupnea.files.tables.dates import parse_birth_dates
from eupnea.files.tables.table import Table, no_heading, read_rows, table_under

MOST_PATIENTS = 5000
_NAMES = {
    "name": ("patient name", "full name", "nom", "nombre", "nome", "naam", "patient"),
    "family": (
        *("family name", "last name", "surname", "nachname", "familienname", "nom de famille"),
        *("apellido", "apellidos", "cognome", "achternaam"),
    ),
    "given": ("given name", "given names", "first name", "forename", "vorname", "prenom", "voornaam"),
    "patient id": (
        *("mrn", "patient number", "patient no", "hospital number", "medical record number", "nhs number"),
        *("patientennummer", "patienten id", "patientnummer", "ipp", "nhc", "id", "number"),
    ),
    "birth date": (
        *("date of birth", "dob", "born", "birthday", "geburtsdatum", "date de naissance"),
        *("fecha de nacimiento", "data di nascita", "geboortedatum"),
    ),
    "sex": ("gender", "geschlecht", "sexe", "sexo", "sesso", "geslacht"),
    "bmi": ("body mass index", "imc"),
}
_SEXES = {
    "Female": "f|female|woman|w|weiblich|femme|feminin|mujer|femenino|femmina|v|vrouw",
    "Male": "m|male|man|mannlich|homme|masculin|hombre|masculino|maschio",
    "Other": "o|other|x|d|divers|nonbinary|autre|otro|altro",
}
_BLANK = re.compile("|na|nan|none|null|unknown")
_NOBODY = re.compile("|(grand)?totals?|sum|summe|gesamt|mean|average|count")
"""What closes a table, in place of a name."""
_LOST_DIGITS = re.compile(r"\d[.,]?\d*e\+\d+", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class ListedPatient:
    line: int
    name: str
    number: str
    birth_date: date | None
    sex: str
    bmi: float | None


def read_patients(path: Path) -> list[ListedPatient]:
    """Every row. Only a name is needed, in one column or in two."""
    rows = read_rows(path, _NAMES, _is_heading)
    if (table := table_under(rows, _NAMES, _is_heading)) is None:
        raise no_heading(rows, ["name"])
    if len(table.rows) > MOST_PATIENTS:
        raise InputError(f"it has over {MOST_PATIENTS} patients; split it into smaller tables")
    if hidden := next((row for row in rows if re.match(r"#\d", row.cells[0])), None):
        raise InputError(f"line {hidden.line} starts with #, as a comment does; put the names first")
    lines = [row.line for row in table.rows]
    bmis = (
        table.numbers("bmi", allow_blank=True).tolist() if "bmi" in table.columns else [math.nan] * len(lines)
    )
    columns = zip(
        lines,
        _names(table),
        _texts(table, "patient id"),
        parse_birth_dates(_texts(table, "birth date"), lines),
        _texts(table, "sex"),
        bmis,
        strict=True,
    )
    return [
        ListedPatient(
            line=line,
            name=name,
            number=_number(number, line),
            birth_date=born,
            sex=_sex(sex, line),
            bmi=None if math.isnan(bmi) else bmi,
        )
        for line, name, number, born, sex, bmi in columns
        if number or born or sex or not _NOBODY.fullmatch(fold(name) if name.isascii() else name)
    ]


def _is_heading(columns: Mapping[str, int], _: list[str]) -> bool:
    return "name" in columns or "family" in columns


def _texts(table: Table, column: str) -> list[str]:
    """Its cells, which are all empty if the table lacks the column."""
    if column not in table.columns:
        return [""] * len(table.rows)
    return ["" if text.isascii() and _BLANK.fullmatch(fold(text)) else text for text in table.text(column)]


def _names(table: Table) -> list[str]:
    """Beside a column of given names or of family names, one that is headed `Name` holds the other kind."""
    has = table.columns.keys()
    if has >= {"given", "family"}:
        parts = ["given", "family"]
    else:
        parts = [column for column in ("given", "name", "family") if column in has]
    names = []
    for cells in zip(*map(table.text, parts), strict=True):
        whole = [x for x in cells if not any(x != other and x in other.split() for other in cells)]
        names.append(" ".join(" ".join(whole).split()))
    return names


def _number(text: str, line: int) -> str:
    if _LOST_DIGITS.fullmatch(text):
        raise InputError(
            f"line {line} has the ID {text}, whose digits a spreadsheet has lost; save it as text"
        )
    return text


def _sex(text: str, line: int) -> str:
    sex = next((sex for sex, words in _SEXES.items() if re.fullmatch(words, fold(text))), "")
    if text and not sex and fold(text) != "u":
        raise InputError(f"line {line} has {text[:40]!r} as the sex; write Female, Male or Other")
    return sex
