"""Noxturnal's one table of events and stages. The files are invented, and so are some of their words."""

import warnings
from datetime import datetime

import pytest

import eupnea

NIGHT = eupnea.Recording(duration_s=900, channels={}, start=datetime(2026, 6, 2, 23, 58))
EVENTS = (eupnea.Event(70, 15, "obstructive_apnea"), eupnea.Event(110, 21.5, "hypopnea"))
STAGES = ("W", "W", "N2", "R")
WORDS = {
    "English": ("Start Time;End Time;Event;Duration", "Wake", "A. Obstructive", "Hypopnea", "Supine"),
    "German": ("Anfangszeit;Endzeit;Ereignis;Dauer", "Wach", "A. Obstruktiv", "Hypopnoe", "Rückenlage"),
    "French": ("Heure de début;Heure de fin;Événement;Durée", "Éveil", "A. obstructive", "Hypopnée", "Dos"),
    "Italian": ("Ora di inizio;Ora di fine;Evento;Durata", "Veglia", "A. ostruttiva", "Ipopnea", "Supino"),
    "Swedish": ("Starttid;Sluttid;Händelse;Varaktighet", "Vaken", "A. obstruktiv", "Hypopné", "Rygg"),
}


def export(tmp_path, heading, wake, apnea, hypopnea, position, order=(0, 1, 2, 3)):
    rows = [
        heading.split(";"),
        ["[]", "[]", "[]", "[s]"],
        ["02.06.2026 23:58:00", "03.06.2026 00:13:00", position, "900"],
        ["02.06.2026 23:58:00", "02.06.2026 23:58:30", wake, "30"],
        ["02.06.2026 23:58:30", "02.06.2026 23:59:00", wake, "30"],
        ["02.06.2026 23:59:00", "02.06.2026 23:59:30", "N2", "30"],
        ["02.06.2026 23:59:10", "02.06.2026 23:59:25", apnea, "15"],
        ["02.06.2026 23:59:30", "03.06.2026 00:00:00", "REM", "30"],
        ["02.06.2026 23:59:35", "02.06.2026 23:59:39", "Artifact", "4"],
        ["02.06.2026 23:59:50", "03.06.2026 00:00:11", hypopnea, "21,5"],
    ]
    (tmp_path / "nox.csv").write_text("\n".join(";".join(row[i] for i in order) for row in rows), "utf-8")
    return tmp_path / "nox.csv"


def read(path):
    with warnings.catch_warnings(record=True, action="always") as told:
        scoring = eupnea.read_events(path, NIGHT), eupnea.read_stages(path, NIGHT)
    return scoring, " ".join(str(x.message) for x in told)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 3, 1, 0)])
@pytest.mark.parametrize("language", WORDS)
def test_each_language_in_any_order_of_columns(tmp_path, language, order):
    scoring, told = read(export(tmp_path, *WORDS[language], order))
    assert scoring == (EVENTS, STAGES)
    assert ("'Vaken' were taken for wake" in told) == (language == "Swedish")


def test_an_apnea_in_an_unknown_language_is_refused(tmp_path):
    with pytest.raises(eupnea.InputError, match=r"line 7 .* may be a breathing event"):
        read(export(tmp_path, "a1;a2;a3;a4", "Wake", "A. Tikayici", "Hypopnea", "Supine"))


def test_a_word_for_wake_is_one_word_however_its_accent_is_encoded(tmp_path):
    path = export(tmp_path, *WORDS["Swedish"])
    path.write_text(
        path.read_text("utf-8").replace("Vaken", "Vaken\u0301", 1).replace("Vaken;", "Vake\u0144;"), "utf-8"
    )
    assert read(path)[0] == (EVENTS, STAGES)


@pytest.mark.parametrize("units", ["[];[];[];[s]\n", ""], ids=["as exported", "without its row of units"])
def test_a_bare_mixed_is_tooth_grinding_unless_the_apneas_are_bare_too(tmp_path, units):
    def types(other):
        path = export(tmp_path, WORDS["English"][0], "Wake", "Mixed", other, "Supine")
        path.write_text(path.read_text("utf-8").replace("[];[];[];[s]\n", units), "utf-8")
        return [event.type for event in read(path)[0][0] if event.type != "excluded"]

    assert types("A. Central") == ["central_apnea"]
    assert types("Central") == ["mixed_apnea", "central_apnea"]


def test_an_apnea_whose_name_is_not_the_greek_one_is_refused(tmp_path):
    with pytest.raises(eupnea.InputError, match="may be a breathing event"):
        read(export(tmp_path, "a;b;c;d", "Wake", "Bezdech obturacyjny", "Hypopnea", "Supine"))


def test_ends_alone_are_not_taken_for_starts(tmp_path):
    with pytest.raises(eupnea.InputError, match="only times are under 'Endzeit'"):
        read(export(tmp_path, *WORDS["German"], order=(1, 2, 3)))


def test_an_unknown_stage_beside_wake_is_refused(tmp_path):
    path = export(tmp_path, *WORDS["English"])
    rows = [f"03.06.2026 00:{i:02}:00;03.06.2026 00:{i:02}:30;Vilkeuni;30" for i in range(10)]
    path.write_text("\n".join([path.read_text("utf-8"), *rows]), "utf-8")
    with pytest.raises(eupnea.InputError, match="line 11 has the unknown stage 'Vilkeuni'"):
        eupnea.read_stages(path, NIGHT)


def test_paradoxical_breathing_is_passed_over_but_not_an_apnea_that_is_called_so(tmp_path):
    words = ("a;b;c;d", "Wake", "A. Obstructive", "Hypopnea")
    assert read(export(tmp_path, *words, "Respiration paradoxale"))[0] == (EVENTS, STAGES)
    with pytest.raises(eupnea.InputError, match="may be a breathing event"):
        read(export(tmp_path, *words, "Apnea paradoxical"))


@pytest.mark.parametrize(
    "change",
    [lambda text: text.replace("\n", ";checked\n"), lambda text: text.replace("A. ", "A.\xa0")],
    ids=["an added column", "a no-break space"],
)
def test_its_own_meanings_survive_a_spreadsheet(tmp_path, change):
    path = export(tmp_path, WORDS["English"][0], "Wake", "A. Obstructive", "Mixed", "Supine")
    path.write_text(change(path.read_text("utf-8")), "utf-8")
    assert read(path)[0] == (EVENTS[:1], STAGES)
