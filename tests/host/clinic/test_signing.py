"""What is signed is what was seen."""

import json

from clinics import Visitor, pages_in

APNEA = [[100.0, 20.0, "obstructive_apnea"]]
ZOE = {"name": "Zoë Quenneville", "birth_date": "1961-02-03", "number": "Q-77"}
AFTER_AN_UPGRADE = """
import dataclasses, pathlib
from eupnea.scoring import pipeline
judge, stat = pipeline.judge_night, pathlib.Path.stat
def judge_otherwise(*arguments, **options):
    scored = judge(*arguments, **options)
    return dataclasses.replace(scored, result=dataclasses.replace(scored.result, rei=77.7))
pipeline.judge_night = judge_otherwise
def stat_as_if_rewritten(path, **options):
    return stat(pathlib.Path(pathlib.__file__) if path.name == "judging.py" else path, **options)
pathlib.Path.stat = stat_as_if_rewritten
"""


def status(clinic):
    return clinic.column("SELECT status FROM clinic_study WHERE id = 1")[0]


def first_page(user, version=1):
    return pages_in(user.get(f"/studies/1/versions/{version}.pdf").body)[0]


def offer(user):
    return user.send("/studies/1/offer", **user.seen()).json


def test_words_stay_with_the_patient_they_were_written_for(user):
    revision = user.save(interpretation="For the first").json["revision"]
    told = user.post("/studies/1/patient", patient=2).text
    assert ("For the first" in told, "written for another patient" in told) == (False, True)
    late = user.save(revision=revision, interpretation="For the first, on a page left open").json
    assert "For the first" not in user.post("/studies/1/choose", draft=late["draft"]).text
    user.sign()
    assert ("Second Synthetic" in first_page(user), "For the first" in first_page(user)) == (True, False)
    user.post("/studies/1/patient", patient=1)
    assert "on a page left open" in user.post("/studies/1/choose", draft=late["draft"]).text


def test_words_typed_before_a_night_has_a_patient_go_to_its_first(user, log):
    user.drop({"a.eup": log})
    user.save(2, interpretation="Typed early")
    assert "Typed early" in user.post("/incoming/confirm", **{"patient-2": 2}).text
    assert "Typed early" not in user.post("/studies/2/patient", patient=1).text


def test_the_signer_is_shown_the_words_and_their_author(user, helper):
    helper.save(interpretation="The cannula slipped.")
    user.save(visit="b", interpretation="The cannula slipped. ")
    user.save(visit="b", interpretation="The cannula slipped.", events=APNEA)
    shown = offer(user)
    assert (shown["interpretation"], shown["written_by"]) == ("The cannula slipped.", "A Technician")
    assert (
        "The cannula slipped. Written by A Technician NOT SIGNED" in pages_in(user.get(shown["pdf"]).body)[0]
    )
    assert helper.get(shown["pdf"]).status == 403


def test_a_report_that_has_changed_since_it_was_shown_is_not_signed(clinic, user):
    shown = offer(user)
    user.save(interpretation="Slipped in")
    assert user.get(shown["pdf"]).status == 400
    assert user.send("/studies/1/sign", **user.seen(), report=shown["report"], amends="").status == 400
    shown = offer(user)
    assert user.send("/studies/1/sign", **user.seen(), report=shown["report"], amends="").status == 200
    assert clinic.column("SELECT digest FROM clinic_version") == [shown["report"]]


def test_a_page_from_before_an_upgrade_signs_nothing(start):
    with start() as clinic:
        user = Visitor(clinic)
        user.log_in()
        seen = user.seen()
    with start(AFTER_AN_UPGRADE) as clinic:
        user.clinic, user.address = clinic, clinic.address
        for deed in ("offer", "sign"):
            assert "has been upgraded" in user.send(f"/studies/1/{deed}", **seen, amends="").text
        assert "77.7" in user.get("/studies/1").text
        assert "77.7" in user.get("/").text
        user.sign()
        assert "77.7" in first_page(user)


def test_the_stored_result_and_the_page_follow_the_patients_birth_date(user):
    def is_a_childs(patient):
        stored = json.loads(user.export(patient).read("study-1/automatic/result.json"))["child"]
        assert ("The patient is a child" in user.get("/studies/1").text) == stored
        return stored

    user.post("/patients/1", **ZOE | {"birth_date": "2020-02-03"})
    assert is_a_childs(1)
    user.post("/studies/1/patient", patient=2)
    assert not is_a_childs(2)
    user.post("/patients/2/merge", into=1)
    assert is_a_childs(1)
    user.sign()
    assert "The patient is a child" in first_page(user)


def test_whatever_is_changed_and_changed_back_leaves_it_signed(clinic, user):
    user.page_save(interpretation="Seen.")
    user.sign()
    clinic.rows("DELETE FROM clinic_entry")
    as_signed = user.page_save(interpretation="Seen.").json
    assert as_signed["status"] == "signed"
    [day] = clinic.column("SELECT substr(start, 1, 10) FROM clinic_study")

    def differs_in(what):
        standing = user.get("/studies/1").text.partition('id="standing">')[2].partition("<")[0]
        return status(clinic) == "reviewed" and what in standing

    user.page_save(interpretation="Seen. x")
    assert differs_in("the interpretation")
    user.page_save(interpretation="Seen.")
    assert status(clinic) == "signed"
    for path, changed, as_it_was, what in (
        ("/patients/1", ZOE | {"birth_date": "1961-03-02"}, ZOE, "date of birth"),
        ("/studies/1/patient", {"patient": 1, "date": "2026-01-01"}, {"patient": 1, "date": day}, "the date"),
        ("/studies/1/patient", {"patient": 2}, {"patient": 1}, "is withdrawn"),
    ):
        user.post(path, **changed)
        assert differs_in(what)
        user.post(path, **as_it_was)
        assert status(clinic) == "signed", what
    user.save(interpretation="Seen.", events=APNEA)
    assert differs_in("the scoring")
    user.post("/studies/1/choose", draft=as_signed["draft"])
    assert status(clinic) == "signed"


def test_an_amendment_keeps_the_bmi_that_was_signed_unless_that_is_corrected(clinic, user):
    user.post("/patients/1", **ZOE, bmi=31)
    user.sign()
    user.post("/patients/1", **ZOE, bmi=24)
    user.sign(amends="the wording")
    assert "31.0 kg" in first_page(user, 2)
    user.post("/studies/1/patient", patient=1, bmi=33)
    assert status(clinic) == "reviewed"
    user.sign(amends="the BMI")
    assert "33.0 kg" in first_page(user, 3)
    assert "BMI: Ensure" in user.post("/studies/1/patient", patient=1, bmi=3).text


def test_a_program_finds_a_night_right_by_a_save_that_changes_nothing(clinic, user):
    assert user.save(interpretation="Seen.").json["texts"]["scoring"] == "Automatic"
    assert status(clinic) == "new"
    assert "found right" in user.save(interpretation="Seen.").json["texts"]["scoring"]
    assert "found right" in user.save(interpretation="Seen again.").json["texts"]["scoring"]
    assert status(clinic) == "reviewed"


def test_page_1_has_the_words_the_signature_and_the_amendment_however_long_the_words(user):
    user.sign()
    user.save(interpretation="A line of it.\n" * 90)
    user.sign(amends="the wording")
    for fact in (
        "A line of it.",
        "Signed electronically",
        "Amended report. It amends version 1: the wording",
    ):
        assert fact in first_page(user, 2)
    assert "Amended" not in first_page(user, 1)


def test_a_withdrawn_report_is_marked_wherever_it_is_offered_and_its_pdf_is_the_same(user):
    user.sign()
    signed = user.get("/studies/1/versions/1.pdf").body
    user.post("/studies/1/patient", patient=2)
    assert all("Withdrawn" in user.get(path).text for path in ("/studies/1", "/patients/1"))
    withdrawn = user.get("/studies/1/versions/1.pdf")
    assert (withdrawn.body, "withdrawn" in withdrawn.headers["Content-Disposition"]) == (signed, True)
