"""The data folders and the backups of earlier releases open, whole."""

import hashlib
import shutil
import sqlite3
from pathlib import Path

import pytest

from bundles import Checked
from clinics import Running, Visitor, pages_in

FOLDER = Path(__file__).with_name("clinic-1")
BACKUP = Path(__file__).with_name("8b191d4") / "clinic-backup.zip"


def test_its_patients_scorings_and_signed_reports_are_all_there(tmp_path):
    with Running(shutil.copytree(FOLDER, tmp_path / "data")) as clinic:
        user = Visitor(clinic)
        assert "Synthetic Patient" in user.log_in().text
        assert "EUP-TEST" in user.get("/recorders").text
        signed = [hashlib.sha256(user.get(f"/studies/1/versions/{n}.pdf").body).hexdigest() for n in (1, 2)]
        assert signed == FOLDER.with_suffix(".sha256").read_text().split()
        study = user.get("/studies/1").text
        for fact in (
            "Not yet signed.</textarea>",
            "It amends: <bdi>the wording",
            "The automatic scoring",
            '[{"onset_s":100.0,"duration_s":20.0,"type":"obstructive_apnea","edit":"added"}',
        ):
            assert fact.replace(" ", "") in study.replace(" ", "")
        assert clinic.rows("SELECT lead_id, night_count FROM clinic_hometest") == [(1, 1)]
        bundle = Checked(user.get("/studies/1/versions/2.fhir.json").body.decode())
        assert (bundle.report["status"], hashlib.sha256(bundle.pdf).hexdigest()) == ("amended", signed[1])
        assert "signed version 2" in user.get("/office/access").text
        assert "version-1" in user.settled().text
        exported = user.export(1)
        assert (
            exported.read("study-1/recording/night.edf")
            == (FOLDER.parent / "f1b0b24" / "night.edf").read_bytes()
        )
        assert user.sign(amends="after an upgrade").json == {"version": 3}


def test_a_backup_opens_with_each_signature_and_each_patients_words_in_their_place(cli, tmp_path):
    cli("clinic", "--data", tmp_path / "data", "--restore", BACKUP)
    with Running(tmp_path / "data") as clinic:
        user = Visitor(clinic)
        user.log_in()
        pdfs = [user.get(f"/studies/{n}/versions/1.pdf").body for n in (1, 2, 3, 4)]
        assert [hashlib.sha256(x).hexdigest() for x in pdfs] == BACKUP.with_suffix(
            ".sha256"
        ).read_text().split()
        with pytest.raises(sqlite3.IntegrityError, match="cannot be changed"):
            clinic.rows("UPDATE clinic_version SET signer = 'another'")
        words = clinic.rows("SELECT text, patient_id, author_id FROM clinic_interpretation ORDER BY id")
        assert words == [("Words for One.", 1, 2), ("Words for Four.", 4, 1)]
        moved = user.get("/studies/1").text
        assert ("Words for One" in moved, "is withdrawn" in moved) == (False, True)
        assert "name, ID or date of birth" in user.get("/studies/4").text

        assert user.page_save(2, interpretation="").json["status"] == "signed"
        assert user.page_save(3, interpretation="Words for Four.").json["status"] == "signed"
        for study in (2, 3):
            user.sign(study, amends="after an upgrade")
        unknown, known = (pages_in(user.get(f"/studies/{n}/versions/2.pdf").body)[0] for n in (2, 3))
        assert ("kg/m" in unknown, "24.0 kg/m" in known) == (False, True)
        assert user.post("/patients", name="Synthetic Seven").path == "/patients/7"
