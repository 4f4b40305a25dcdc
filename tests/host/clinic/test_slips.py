"""Slips can be undone, and nobody undoes another's correction unawares."""

import re
from html import unescape

from clinics import Visitor

ZOE = {"name": "Zoë Quenneville", "birth_date": "1961-02-03", "number": "Q-77"}


def seen_in(answer):
    return unescape(re.search(r'name="seen" value="(.*?)"', answer.body.decode())[1])


def test_a_stale_form_saves_only_what_its_user_changed(clinic, user, helper):
    seen = seen_in(user.get("/patients/1"))
    helper.post("/patients/1", **ZOE | {"birth_date": "1961-03-02"})
    user.post("/patients/1", **ZOE, bmi=31, seen=seen)
    details = "SELECT birth_date, bmi FROM clinic_patient WHERE id = 1"
    assert clinic.rows(details) == [("1961-03-02", 31)]

    clash = user.post("/patients/1", **ZOE | {"birth_date": "1970-01-01"}, seen=seen)
    assert all(x in clash.text for x in ("just made this 1961-03-02", 'value="1970-01-01"'))
    assert clinic.rows(details) == [("1961-03-02", 31)]
    user.post("/patients/1", **ZOE | {"birth_date": "1970-01-01"}, bmi=31, seen=seen_in(clash))
    assert clinic.rows(details) == [("1970-01-01", 31)]
    assert "unreadable" in user.post("/patients/1", **ZOE, seen="[").text


def test_a_stale_page_does_not_hand_a_study_back(clinic, user, helper):
    revision = user.revision()
    helper.post("/studies/1/patient", patient=2)
    assert user.post("/studies/1/patient", patient=1, date="2026-01-01", revision=revision).status == 400
    assert clinic.column("SELECT patient_id FROM clinic_study") == [2]


def test_a_loans_dates_can_be_given_late_and_corrected(clinic, helper, log):
    def dates():
        return clinic.rows("SELECT lent_on, returned_on FROM clinic_loan ORDER BY id")

    helper.post("/patients/1", serial="EUP-TEST", lent_on="2026-01-20")
    assert "cannot have come back" in helper.post("/loans/1/end", returned_on="2026-01-19").text
    assert "in the future" in helper.post("/loans/1/end", returned_on="2999-01-01").text
    helper.post("/loans/1/end", returned_on="2026-01-22")
    helper.post("/patients/2", serial="EUP-TEST", lent_on="2026-02-05")
    assert "No loan of EUP-TEST fits" in helper.drop({"a.eup": log}).text
    helper.post("/loans/2", serial="EUP-TEST", lent_on="2026-01-31")
    assert '"2" selected' in helper.get("/incoming").text
    assert "has been out since" in helper.post("/loans/1", serial="EUP-TEST", lent_on="2026-01-20").text
    backwards = {"serial": "EUP-TEST", "lent_on": "2026-01-20", "returned_on": "2026-01-19"}
    assert "before it was lent" in helper.post("/loans/1", **backwards).text
    helper.post("/incoming/confirm", returned="on", returned_on="2026-02-02", **{"patient-2": 2})
    assert dates() == [("2026-01-20", "2026-01-22"), ("2026-01-31", "2026-02-02")]
    helper.post("/loans/1", delete="yes")
    assert dates() == [("2026-01-31", "2026-02-02")]


def test_a_trial_night_is_taken_from_its_patient_and_discarded(clinic, helper):
    assert helper.post("/studies/1/nobodys").path == "/incoming"
    helper.post("/studies/1/discard")
    assert clinic.rows("SELECT * FROM clinic_study") == []
    assert len(clinic.rows("SELECT * FROM clinic_patient")) == 2


def test_a_report_of_a_trial_night_is_withdrawn_and_outlasts_the_night(user, helper):
    user.sign()
    helper.post("/studies/1/nobodys")
    assert "only a clinician" in helper.post("/studies/1/discard").text
    user.post("/studies/1/discard")
    assert "Withdrawn" in user.get("/patients/1").text
    assert [user.get(x).status for x in ("/studies/1", "/studies/1/versions/1.pdf")] == [404, 200]


def test_a_patient_who_may_be_here_already_is_pointed_out(user):
    for name, born, is_alike in (
        ("QUENNEVILLE, Zoe", "", True),
        ("Zoë Married-Name", "1961-02-03", True),
        ("Zoë Another", "1980-01-01", False),
        ("Nobody Alike", "1961-02-03", False),
    ):
        assert ("may be here already" in user.post("/patients", name=name, birth_date=born).text) == is_alike


def test_a_merge_keeps_every_record_and_every_signed_byte(clinic, user, helper):
    user.post("/patients/1", serial="EUP-TEST", lent_on="2026-01-20")
    user.save(interpretation="Seen.")
    user.sign()
    signed = user.get("/studies/1/versions/1.pdf").body
    user.post("/office/backups")
    user.post("/patients", name="Zoë Quenneville", sex="Female")
    assert 'name="into" value="3"' in user.get("/patients/1/merge").text
    assert helper.post("/patients/1/merge", into=3).status == 403
    assert "two different patients" in user.post("/patients/1/merge", into=1).text

    told = user.post("/patients/1/merge", into=3).text
    assert ("EUP-TEST" in told, "Withdrawn" in told, user.get("/patients/1").status) == (True, False, 404)
    assert clinic.rows("SELECT number, sex FROM clinic_patient WHERE id = 3") == [("Q-77", "Female")]
    assert clinic.rows("SELECT patient_id, status FROM clinic_study") == [(3, "signed")]
    assert "Seen.</textarea>" in user.get("/studies/1").text
    assert user.export(3).read("study-1/signed-1/report.pdf") == signed
    assert "signed version 1" in user.get("/office/access?patient=3").text
    assert "backups/backup-" in user.post("/patients/3/erase", typed="Zoë Quenneville").text


def test_office_resets_a_password_and_changes_a_role(clinic, user, helper):
    assert helper.post("/office/accounts/1/change", role="technician").status == 403
    assert "Ask another clinician" in user.post("/office/accounts/1/change", role="technician").text
    user.post("/office/accounts/2/change", role="clinician")
    assert helper.get("/office").status == 200

    Visitor(clinic).log_in("helper", "forgotten")
    clinic.rows("UPDATE clinic_failedlogin SET count = 9")
    assert "too short" in user.post("/office/accounts/2/change", new_password1="a", new_password2="a").text
    user.post(
        "/office/accounts/2/change", **dict.fromkeys(("new_password1", "new_password2"), "a new phrase")
    )
    assert helper.get("/").path == "/login"
    assert Visitor(clinic).log_in("helper", "a new phrase").path == "/"
