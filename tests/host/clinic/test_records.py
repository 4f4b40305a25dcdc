"""Reviews, signatures, and what becomes of a patient's data."""

import json
import sqlite3

import pytest

from clinics import Visitor, pages_in

APNEA = [[100.0, 20.0, "obstructive_apnea"]]


def words(pdf):
    return " ".join(pages_in(pdf))


def test_the_search_ignores_case_and_accents(user):
    for text, is_found in {
        "zoe QUENN": True,
        "1961-02": True,
        "q-77": True,
        "Second": False,
        "%": False,
    }.items():
        assert ("Quenneville" in user.post("/", search=text).text) == is_found, text
    assert "Inconclusive" in user.get("/?status=new").text
    assert "No study matches" in user.get("/?status=signed").text


def test_of_two_people_editing_neither_loses_work(clinic, user):
    other, revision, seen = Visitor(clinic), user.revision(), user.seen()
    other.log_in("helper", "nine short bridges")
    assert other.save(revision=revision, visit="b", interpretation="Theirs").json["revision"] == revision + 1
    late = user.save(revision=revision, interpretation="Mine", events=APNEA).json
    assert late["revision"] is None
    assert "Theirs" in user.get("/studies/1").text
    assert "omeone else has changed" in user.send("/studies/1/sign", **seen, amends="").text
    assert "Mine" in user.post("/studies/1/choose", draft=late["draft"]).text
    assert clinic.column("SELECT text FROM clinic_interpretation ORDER BY id") == ["Theirs", "Mine"]


def test_new_details_stop_a_signature_and_no_edit(clinic, user):
    seen = user.seen()
    user.post("/patients/1", name="Zoë Quenneville", birth_date="1961-02-03", number="Q-77", bmi=31)
    assert "omeone else has changed" in user.send("/studies/1/sign", **seen, amends="").text
    assert user.save(revision=seen["revision"], interpretation="Mine").json["revision"] is not None


def test_a_page_that_is_behind_keeps_one_draft_however_often_it_saves(clinic, user):
    revision = user.save(interpretation="One").json["revision"]
    user.post("/studies/1/patient", patient=2)
    for text in ("Two", "Three"):
        assert user.save(revision=revision, interpretation=text).json["revision"] is None
    assert clinic.column("SELECT text FROM clinic_interpretation ORDER BY id") == ["One", "Three"]


def test_a_report_signed_under_a_wrong_name_asks_for_an_amendment(clinic, user):
    user.sign()
    user.post("/patients/1", name="Zoë Quenneville", birth_date="1961-02-03", number="Q-77", bmi=31)
    assert clinic.column("SELECT status FROM clinic_study") == ["signed"]
    user.post("/patients/1", name="Zoë Quenneville", birth_date="1961-03-02", number="Q-77")
    assert all(x in user.get("/studies/1").text for x in ("has been corrected since", "and found right"))
    assert "amendment not signed" in user.get("/").text
    user.sign(amends="the date of birth")
    assert "has been corrected since" not in user.get("/studies/1").text
    assert clinic.column("SELECT status FROM clinic_study") == ["signed"]


@pytest.mark.parametrize("events", [[[1, 2, "sneeze"]], [[1, 2]], "x", [[-5, 1e99, "hypopnea"]]])
def test_a_senseless_edit_is_refused(clinic, user, events):
    assert user.save(events=events).status == 400
    assert clinic.column("SELECT status FROM clinic_study") == ["new"]


def test_a_signed_version_never_changes(clinic, user):
    user.save(interpretation="First thoughts", events=APNEA)
    user.sign()
    first = user.get("/studies/1/versions/1.pdf").body
    assert all(
        x in words(first) for x in ("First thoughts", "Zoë Quenneville", "by Dr Example", "Version 1.")
    )
    assert "signed already" in user.sign().text
    user.save(interpretation="Second thoughts")
    assert "amendment not signed" in user.get("/").text
    assert "what this version amends" in user.sign().text
    user.post("/studies/1/patient", patient=2)
    user.sign(amends="the wrong patient")
    second = words(user.get("/studies/1/versions/2.pdf").body)
    assert "It amends version 1: the wrong patient" in second
    assert ("Second Synthetic" in second, "Quenneville" in second) == (True, False)
    assert user.get("/studies/1/versions/1.pdf").body == first
    assert "since been given to another patient" in user.get("/patients/1").text
    with pytest.raises(sqlite3.IntegrityError, match="cannot be changed"):
        clinic.rows("UPDATE clinic_version SET signer = 'another'")


def test_a_report_signed_for_the_wrong_patient_is_not_offered_as_the_right_ones(user):
    user.sign()
    user.post("/studies/1/patient", patient=2)
    assert "signed for another patient" in user.get("/studies/1").text
    assert "1.pdf" not in user.get("/patients/2").text
    assert not [x for x in user.export(2).namelist() if "pdf" in x]


def test_an_export_is_ordinary_files_that_score_the_same(user, cli, tmp_path):
    user.post("/patients/1", name="=1+1")
    user.save(interpretation="Seen.", events=APNEA)
    user.sign()
    user.export(1).extractall(out := tmp_path / "export")
    assert "'=1+1" in (out / "patient.csv").read_text(encoding="utf-8-sig")
    signed, night = out / "study-1" / "signed-1", out / "study-1" / "recording" / "Quenneville.edf"
    again = json.loads(cli("score", night, "--events", signed / "events.csv", "--json").stdout)
    assert again["rei"] == json.loads((signed / "result.json").read_text())["rei"]
    assert again["rei"] != json.loads((out / "study-1" / "automatic" / "result.json").read_text())["rei"]
    assert "Seen." in words((signed / "report.pdf").read_bytes())


def test_an_erased_patient_leaves_no_trace_but_the_deed(clinic, user):
    user.save(interpretation="A private matter")
    user.sign()
    assert "Nothing was erased" in user.post("/patients/1/erase", typed="Second Synthetic").text
    user.post("/patients/1/erase", typed="zoe quenneville")
    left = b"".join(x.read_bytes() for x in clinic.folder.rglob("*") if x.is_file()).lower()
    assert not [x for x in (b"quenneville", b"private matter", b"%pdf", b"1961-02-03") if x in left]
    assert not list((clinic.folder / "recordings").iterdir())
    assert "Number 1, erased" in user.get("/office/access").text


def test_a_kept_page_follows_every_change(clinic, user):
    assert "Automatic" in user.get("/studies/1").text
    user.save(events=APNEA)
    assert "Manually reviewed" in user.get("/studies/1").text
    user.post("/studies/1/choose", draft=1)
    page = user.post("/studies/1/patient", patient=2, date="2026-05-06").text
    assert all(x in page for x in ("Automatic", "6 May 2026", "Second Synthetic"))
    next(clinic.folder.rglob("*.edf")).write_bytes(b"rotten")
    assert "missing or damaged" in user.get("/studies/1").text


def everything_in(folder):
    return b"".join(x.read_bytes() for x in folder.rglob("*") if x.is_file() and x.name != "reserve")


def test_erasing_the_second_patient_keeps_what_was_signed_for_the_first(clinic, user):
    user.save(interpretation="For the first")
    user.sign()
    signed = user.get("/studies/1/versions/1.pdf").body
    user.post("/studies/1/patient", patient=2)
    user.save(visit="b", interpretation="For the second")
    user.sign(amends="the patient")
    user.post("/patients/2/erase", typed="Second Synthetic")
    assert b"For the second" not in everything_in(clinic.folder)
    assert "Withdrawn" in user.get("/patients/1").text
    assert user.get("/studies/1/versions/1.pdf").body == signed
    assert user.get("/studies/1/versions/2.pdf").status == 404
    export = user.export(1)
    assert export.read("study-1/signed-1/report.pdf") == signed
    assert "study-1/signed-1/WITHDRAWN.txt" in export.namelist()


def test_erasing_the_first_patient_takes_her_words_out_of_the_seconds_study(clinic, user):
    revision = user.save(interpretation="A private matter", events=APNEA).json["revision"]
    user.sign()
    user.post("/studies/1/patient", patient=2)
    export = user.export(2)
    assert not [name for name in export.namelist() if b"private matter" in export.read(name)]
    user.post("/patients/1/erase", typed="Zoë Quenneville")
    assert "has since been erased" in user.save(revision=revision, interpretation="A private matter").text
    assert not [x for x in (b"private matter", b"%PDF") if x in everything_in(clinic.folder)]
    assert "Manually reviewed, with changes" in user.get("/studies/1").text
    assert user.sign(amends="the patient").json == {"version": 2}


def test_erasure_names_the_backups_that_hold_the_patient_and_leaves_the_recorder(clinic, user):
    user.post("/office/backups")
    [before] = (clinic.folder / "backups").iterdir()
    user.post("/patients", name="Third Synthetic")
    user.post("/patients/3", serial="EUP-9", lent_on="2026-01-01")
    user.post("/office/backups")
    [after] = set((clinic.folder / "backups").iterdir()) - {before}
    told = user.post("/patients/3/erase", typed="Third Synthetic").text
    assert (str(before) in told, str(after) in told, "not brought back EUP-9" in told) == (False, True, True)
    assert "In the clinic: <bdi>EUP-9" in user.get("/recorders").text
