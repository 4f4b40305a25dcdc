"""A test of several nights: what belongs to it, what is signed, and what reaches the hospital's folder."""

import re
import sqlite3
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from bundles import Checked
from clinics import pages_in, wait_until
from exported_nights import night_with_every_sensor, write_night

START = datetime(2026, 4, 7, 22, 40)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """Two nights that are each too short alone, as EDF without an oximeter, and the first one's SpO2."""
    folder = tmp_path_factory.mktemp("nights")
    nights = [night_with_every_sensor(8000, seed, 50, 10) for seed in (1, 2)]
    for day, night in enumerate(nights):
        dated = replace(night.keeping(["flow", "accel"]), start=START + timedelta(days=day))
        write_night(folder / f"{day}.edf", dated)
    rows = (f"{START + timedelta(seconds=i)},{x:g}" for i, x in enumerate(nights[0].channels["spo2"].samples))
    (folder / "ring.csv").write_text("Time,SpO2\n" + "\n".join(rows))
    return folder


@pytest.fixture
def pair(user, recordings):
    """Studies 2 and 3, as test 2 of the second patient."""
    user.drop({f"{day}.edf": (recordings / f"{day}.edf").read_bytes() for day in (0, 1)})
    user.post("/incoming/confirm", **{"patient-2": 2, "patient-3": 2})
    assert user.post("/studies/3/move", into=2).path == "/tests/2"
    return user


def ways(user, folder="", rule="auto"):
    return user.post("/office", hypopnea_rule=rule, loan_days=5, filing_folder=folder)


def sign_test(user, number=2, amends=""):
    report = re.search(r'name="report" value="(\w+)"', user.get(f"/tests/{number}/sign").text)[1]
    return user.post(f"/tests/{number}/sign", report=report, amends=amends)


def filed(clinic, folder):
    wait_until(lambda: not clinic.rows("SELECT * FROM clinic_filing"))
    return {x.name: Checked(x.read_text()) for x in folder.glob("*.json")}


def test_what_belongs_to_the_occasion_is_signed_with_it(clinic, pair):
    occasion = {"referrer": "Dr Elsewhere", "treatment": "cpap", "epworth": 14, "bmi": 33, "notes": "Taped."}
    assert "less than or equal to 24" in pair.post("/tests/2", **occasion | {"epworth": 25}).text
    pair.post("/tests/2", **occasion)
    assert "no time of day" in pair.post("/studies/3/card", lights_off="late").text
    pair.post("/studies/3/card", lights_off="10.45 pm", hours_slept="2", alcohol_or_pills="wine")
    pair.post("/office", **{"template-name": "Plain", "template-text": "AHI {ahi}: {verdict}."})
    assert "no field {ahii}" in pair.post("/office", **{"template-name": "B", "template-text": "{ahii}"}).text
    pair.post("/tests/2/words", interpretation="AHI {ahi}: {verdict}.", revision=pair.revision(2))
    assert "Version 1 was signed" in sign_test(pair).text
    ((ahi, severity, status),) = clinic.rows(
        "SELECT ahi, severity, status FROM clinic_hometest WHERE lead_id = 2"
    )
    first, *others = pages_in(pair.get("/studies/2/versions/1.pdf").body)
    assert (severity, status) == ("severe", "signed")
    for fact in (f"AHI {ahi}: severe.", "Dr Elsewhere", "14 of 24", "33.0 kg", "Taped.", "no diagnosis"):
        assert fact in first
    assert "Lights off from 22:45" in " ".join(others)
    assert "sleeping pills: wine" in " ".join(others)
    assert "study-2/signed-1/study-3/result.json" in pair.export(2).namelist()

    assert "the test's details" in pair.post("/tests/2", **occasion | {"epworth": 15}).text
    assert "A change here starts an amendment" in pair.post("/tests/2", **occasion).text
    assert "which nights count" in pair.post("/studies/3/card", left_out="The cat slept on it").text
    assert "needs one night that counts" in pair.post("/studies/2/card", left_out="This too").text
    sign_test(pair, amends="a night is left out")
    amended = pages_in(pair.get("/studies/2/versions/2.pdf").body)[0]
    assert ("Night 2 was left out: The cat slept on it" in amended, "Inconclusive" in amended) == (True, True)


def test_a_change_to_any_night_stops_the_signing_of_what_was_seen(clinic, pair):
    report = re.search(r'name="report" value="(\w+)"', pair.get("/tests/2/sign").text)[1]
    pair.save(3, events=[[100, 20, "obstructive_apnea"]])
    assert pair.post("/tests/2/sign", report=report).status == 400
    assert clinic.rows("SELECT * FROM clinic_version") == []


def test_a_tests_words_outlast_an_edit_to_a_night_but_not_other_words(clinic, pair):
    page = {
        "seen": re.search(r'name="seen" value="(\w+)"', pair.get("/tests/2").text)[1],
        "revision": pair.revision(2),
    }
    pair.save(2, events=[[100, 20, "obstructive_apnea"]])
    assert "\nMine.</textarea>" in pair.post("/tests/2/words", interpretation="Mine.", **page).text
    late = pair.post("/tests/2/words", interpretation="Late.", **page).text
    assert ("do not count: Late." in late, "\nMine.</textarea>" in late) == (True, True)


def test_a_program_that_signs_each_night_still_can(clinic, pair):
    assert [pair.sign(study).json for study in (2, 3)] == [{"version": 1}] * 2
    assert clinic.column("SELECT night_count FROM clinic_hometest WHERE status = 'signed'") == [1, 1]


@pytest.mark.parametrize("night", [2, 3])
def test_signing_withdrawing_and_giving_back_each_reach_the_folder(clinic, pair, tmp_path, night):
    ways(pair, tmp_path)
    pair.post("/patients/2", name="Second Synthetic", number="../S 2")
    sign_test(pair)
    name = "S-2_2026-04-07_test2_v1"
    (signed,) = filed(clinic, tmp_path).values()
    assert (signed.report["status"], signed.pdf) == ("final", (tmp_path / f"{name}.pdf").read_bytes())
    assert signed.text == pair.get("/studies/2/versions/1.fhir.json").body.decode()

    pair.post(f"/studies/{night}/patient", patient=1)
    withdrawn = filed(clinic, tmp_path)[f"{name}_withdrawn.fhir.json"]
    assert (withdrawn.report["status"], withdrawn.pdf) == ("entered-in-error", signed.pdf)
    assert withdrawn.report["identifier"] == signed.report["identifier"]
    assert "Withdrawn" in pair.get("/patients/2").text

    (tmp_path / f"{name}.fhir.json").unlink()
    pair.post(f"/studies/{night}/patient", patient=2)
    assert filed(clinic, tmp_path)[f"{name}.fhir.json"].text == signed.text
    assert clinic.rows("SELECT night_count, status FROM clinic_hometest WHERE patient_id = 2") == [
        (2, "signed")
    ]


def test_signing_works_while_the_folder_is_away_and_the_report_follows(clinic, user, tmp_path):
    folder = tmp_path / "record"
    assert "no such folder" in ways(user, folder).text
    folder.mkdir()
    ways(user, folder)
    folder.rmdir()
    assert (user.sign().json, user.sign(amends="again").json) == ({"version": 1}, {"version": 2})
    wait_until(lambda: "have not reached the hospital's folder: 2" in user.get("/").text)
    folder.mkdir()
    ways(user, folder)
    statuses = [bundle.report["status"] for _, bundle in sorted(filed(clinic, folder).items())]
    assert (statuses, "not reached" in user.get("/").text) == (["final", "amended"], False)
    assert not any("Quenneville" in file.name for file in folder.iterdir())


def test_tests_stand_side_by_side_and_treated_nights_join_no_untreated_ones(clinic, pair):
    pair.post("/studies/3/move")
    pair.post("/tests/3", treatment="cpap")
    assert "differ in treatment" in pair.post("/studies/3/move", into=2).text
    assert "not one of this patient's" in pair.post("/studies/2/move", into=1).text
    page = pair.get("/patients/2").text
    assert (page.count("<b>2026</b>"), "Pooled" in page, "CPAP or other" in page) == (2, False, True)


def test_new_tests_follow_the_clinics_rule_and_a_night_takes_a_separate_oximeter(clinic, user, recordings):
    ways(user, rule="aasm-4")
    user.drop({"0.edf": (recordings / "0.edf").read_bytes()})
    user.post("/incoming/confirm", **{"patient-2": 2})
    assert clinic.column("SELECT hypopnea_rule FROM clinic_study ORDER BY id") == ["auto", "aasm-4"]
    refused = user.upload("/studies/2/oximeter", files={"notes.csv": b"no,oximeter\n1,2\n"})
    assert (refused.status, "otes.csv" in refused.text, list(clinic.folder.rglob("oximeter*"))) == (
        400,
        True,
        [],
    )
    user.upload("/studies/2/oximeter", files={"ring.csv": (recordings / "ring.csv").read_bytes()})
    assert "of 4 % or more (aasm-4)" in user.get("/studies/2").text
    assert "study-2/recording/ring.csv" in user.export(2).namelist()
    user.post("/studies/2/oximeter", remove=1)
    assert ("(aasm-4)" in user.get("/studies/2").text, list(clinic.folder.rglob("oximeter*"))) == (False, [])


def test_the_worklist_shows_overdue_loans(user):
    for serial, days in (("LATE", 6), ("IN-TIME", 5)):
        user.post("/patients/1", serial=serial, lent_on=date.today() - timedelta(days=days))
    assert [serial in user.get("/").text for serial in ("LATE", "IN-TIME")] == [True, False]


def test_patients_are_previewed_and_duplicates_are_named_and_not_added(clinic, helper):
    table = "Name;ID;Born;BMI\nNew One;N1;1950-01-02;\nOther Name;q-77;;\nQuenneville, Zoe;;1961-02-03;\n"
    table += "One New;;1950-01-02;\nNew One;N2;1980-01-02;\nToo Heavy;;;900\n"
    preview = helper.upload("/patients/import", table={"list.csv": table.encode()}).text
    assert (preview.count("Already here, as Zoë Quenneville"), preview.count("Earlier in this table")) == (
        2,
        1,
    )
    assert "BMI: Ensure this value" in preview
    assert len(clinic.rows("SELECT * FROM clinic_patient")) == 2
    rows = re.search(r'name="rows" value="([^"]+)"', preview)[1]
    said = [helper.post("/patients/import", rows=rows).text for _ in range(2)]
    assert ("Patients added: 2" in said[0], "Patients added: 0" in said[1]) == (True, True)
    assert clinic.column("SELECT number FROM clinic_patient WHERE id > 2") == ["N1", "N2"]


def test_a_signed_tests_nights_stay_in_it(clinic, pair):
    sign_test(pair)
    assert "leave the night out" in pair.post("/studies/3/move").text
    with pytest.raises(sqlite3.IntegrityError, match="cannot be changed"):
        clinic.rows("UPDATE clinic_version SET further_results = NULL")
