"""The first version of a clinic's data folder opens, whole."""

import hashlib
import io
import shutil
import zipfile
from pathlib import Path

from clinics import Running, Visitor

FOLDER = Path(__file__).with_name("clinic-1")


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
        assert "signed version 2" in user.get("/office/access").text
        assert "version-1" in user.settled().text
        exported = zipfile.ZipFile(io.BytesIO(user.post("/patients/1/export").body))
        assert (
            exported.read("study-1/recording/night.edf")
            == (FOLDER.parent / "f1b0b24" / "night.edf").read_bytes()
        )
        assert user.sign(amends="after an upgrade").json == {"version": 3}
