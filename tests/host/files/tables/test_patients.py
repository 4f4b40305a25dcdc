"""A table of patients, as offices keep them."""

from datetime import date

import pytest

from eupnea import InputError
from eupnea.files.tables.patients import read_patients


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "patients.csv").write_text(text, encoding)
    return [(x.name, x.number, x.birth_date, x.sex, x.bmi) for x in read_patients(tmp_path / "patients.csv")]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Patient ID,Date of birth,Sex,BMI\nZoë Q,007,1961-02-23,F,31.5\nAl B,,,,\nTotal,,,,31.5\n```\n",
        "Our list\n\nName;Vorname;ID;Geburtsdatum;Geschlecht;BMI\nQ;Zoë;007;23.02.61;w;31,5\nB;Al;;;;\n",
        "MRN\tLast name\tFirst name\tDOB\tGender\tBMI\n"
        "007\tQ\tZoë\t2/23/1961\tfemale\t31.5\n\tB\tAl\tn/a\tU\t\n",
    ],
)
def test_each_layout_gives_the_same_patients(tmp_path, text):
    expected = [("Zoë Q", "007", date(1961, 2, 23), "Female", 31.5), ("Al B", "", None, "", None)]
    assert read(tmp_path, text, "cp1252") == expected


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,1,03/04/1961,F\nB,2,03/05/1961,M", "line 2 has '03/04/1961', which could be day first"),
        ("A,1,1961-02-03,F\nB,2,soon,M", "line 3 has 'soon' where a date belongs"),
        ("A,1.23457E+11,1961-02-03,F", "digits a spreadsheet has lost"),
        ("A,1,1961-02-03,2", "'2' as the sex"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"Name,ID,Born,Sex\n{rows}\n")
