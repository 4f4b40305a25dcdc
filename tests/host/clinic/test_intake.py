"""From a card, a drop or a sync to a study with its patient."""

import io
import re
import shutil
import sys
import zipfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from clinics import Visitor
from exported_nights import synthetic_night, write_night
from rig import logs, make_bench
from simulator.script import Cue, night


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as bundle:
        for name, content in files.items():
            bundle.writestr(name, content)
    return buffer.getvalue()


def card_key(user):
    return re.search(r'name="card" value="(\w+)"', user.get("/").text)[1]


def test_the_same_night_by_any_road_is_one_study_and_is_kept_untouched(clinic, user, card, log):
    (card / "0001-00000001.eup").write_bytes(log)
    assert "checked: 1." in user.post("/card/import", card=card_key(user)).text
    for files in (
        {"other.eup": log},
        {"/card/deep/a.eup": log, "/card/note.txt": b"hello"},
        {"a.zip": zipped({"b/c.eup": log})},
    ):
        assert "checked: 0, and 1 already here" in user.drop(files).text
    assert [x.read_bytes() for x in clinic.folder.rglob("*.eup")] == [log]
    assert "the same night as study 2" in user.drop({"cut.eup": log[:-2048]}).text
    assert clinic.column("SELECT status FROM clinic_study ORDER BY id") == ["new", "new", "failed"]


def test_a_bad_or_oversized_file_stops_no_other_night(start, log):
    with start() as clinic:
        user = Visitor(clinic)
        user.log_in()
        told = user.drop({"../../bad.edf": b"0 no night", "bad.zip": b"PK\3\4 cut", "good.eup": log}).text
        assert "bad</bdi> is archived, but could not be scored" in told
        assert "bad.zip: " in told
        assert str(clinic.folder) not in told
        assert sorted(clinic.column("SELECT status FROM clinic_study")) == ["failed", "new", "new"]
        assert "holds no recording" in user.drop({"/folder/note.txt": b"hello"}).text
    limit = "import eupnea.clinic.setup as s; s.MOST_NIGHT_BYTES = 1_000_000"
    with start(limit) as clinic:
        user = Visitor(clinic)
        user.log_in()
        told = user.drop({"huge.edf": bytes(1_000_001), "good.eup": log}).text
        assert "huge.edf: it is over the limit of 1 MB" in told
        assert "1 already here" in told


def test_a_night_that_was_started_again_is_one_study_and_is_cleared_whole(clinic, user, card, tmp_path):
    bench = make_bench(tmp_path).run(night(200, Cue(125, "end")))
    bench.clock = datetime(2026, 1, 31, 22, 40)
    shutil.rmtree(bench.flash)
    for log in logs(bench.run(night(70))):
        shutil.copy(log, card)
    user.post("/card/import", card=(key := card_key(user)))
    user.settled()
    assert clinic.column("SELECT recording_s FROM clinic_study WHERE id > 1") == [673.4]
    user.post("/card/clear", card=key)
    assert not list(card.iterdir())


def test_only_verified_nights_are_cleared_from_a_card(clinic, user, card, log):
    (card / "0001-00000001.eup").write_bytes(log)
    user.post("/card/import", card=(key := card_key(user)))
    user.settled()
    (card / "0002-00000002.eup").write_bytes(log[:-512])
    (card / "photo.jpg").write_bytes(b"theirs")
    [copy] = clinic.folder.rglob("*.eup")
    copy.write_bytes(log[:-1] + b"?")
    assert "cleared from the card: 0" in user.post("/card/clear", card=key).text
    user.drop({"again.eup": log})
    assert "cleared from the card: 1" in user.post("/card/clear", card=key).text
    assert sorted(x.name for x in card.iterdir()) == ["0002-00000002.eup", "photo.jpg"]
    (card / "0002-00000002.eup").unlink()
    assert "no longer there" in user.post("/card/import", card=key).text


@pytest.mark.parametrize(("lent_on", "is_proposed"), [("2026-01-31", True), ("2026-02-01", False)])
def test_the_loan_proposes_and_a_person_decides(clinic, user, log, lent_on, is_proposed):
    user.post("/patients/2", serial="EUP-TEST", lent_on=lent_on)
    assert "has been out since" in user.post("/patients/1", serial="EUP-TEST", lent_on=lent_on).text
    told = user.drop({"a.eup": log}).text
    assert ('"2" selected' in told, "No loan of EUP-TEST fits" in told) == (is_proposed, not is_proposed)
    assert clinic.column("SELECT patient_id FROM clinic_study ORDER BY id") == [1, None]
    assert "confirm the patient" in user.sign(2).text.lower()
    user.post("/incoming/confirm", returned="on", **{"patient-2": 2})
    assert "No recorder is out" in user.get("/recorders").text


def test_two_peoples_nights_on_one_card_are_asked_about(clinic, user, log):
    user.post("/patients/2", serial="EUP-TEST", lent_on="2026-01-31")
    user.drop({"a.eup": log})
    clinic.rows(
        "UPDATE clinic_study SET patient_id = NULL, serial = 'EUP-TEST', start = '2026-02-09T23:00:00' WHERE "
        "id = 1"
    )
    told = user.get("/incoming").text
    assert (told.count("do not look like one loan"), '" selected' in told) == (2, False)
    user.post("/incoming/confirm", **{"patient-2": 2})
    assert '" selected' not in user.get("/incoming").text


def test_the_later_of_two_people_who_confirm_a_night_is_told(clinic, user):
    assert "to another patient" in user.post("/incoming/confirm", **{"patient-1": 2}).text
    assert clinic.column("SELECT patient_id FROM clinic_study") == [1]


def test_a_whole_night_replaces_a_copy_that_was_cut_short(clinic, user, log):
    user.drop({"cut.eup": log[: len(log) // 1024 * 512]})
    user.post("/incoming/confirm", **{"patient-2": 2})
    assert "belongs to a patient" in user.post("/studies/2/discard").text
    assert "this copy has" in user.drop({"whole.eup": log}).text
    user.post("/studies/3/retry")
    user.settled()
    user.post("/incoming/confirm", **{"patient-3": 2})
    assert "cut short" in user.get("/studies/2").text
    assert "belongs to a patient" in user.post("/studies/3/discard").text
    assert user.post("/studies/2/discard").path == "/patients/2"
    assert clinic.column("SELECT id FROM clinic_study ORDER BY id") == [1, 3]


def test_an_undated_night_needs_its_date(clinic, user, tmp_path):
    night = write_night(tmp_path / "a.edf", replace(synthetic_night(2), start=None))
    assert "has no date" in user.drop({"a.edf": night.read_bytes()}).text
    assert "give the day" in user.post("/incoming/confirm", **{"patient-2": 2}).text
    assert "in the future" in user.post("/incoming/confirm", **{"patient-2": 2, "date-2": "2999-05-06"}).text
    assert user.post("/incoming/confirm", **{"patient-2": 2, "date-2": "2026-05-06"}).path == "/studies/2"
    assert "2026-05-06" in user.get("/patients/2").text
    assert user.sign(2).status == 200


def test_a_sync_archives_the_nights_and_then_clears_the_recorder(start, tmp_path, log):
    (recorders_card := tmp_path / "recorder" / "card").mkdir(parents=True)
    (recorders_card / "0001-00000001.eup").write_bytes(log)
    radio = f"""
import contextlib, pathlib, sys
sys.path[:0] = {sys.path!r}
from rig import SETTINGS, make_bench
from simulator.computer import Computer
from simulator.listening import listening
stack = contextlib.ExitStack()
air = stack.enter_context(listening(make_bench(pathlib.Path({str(recorders_card.parent)!r}))))
assert air.advertising.wait(30)
stack.enter_context(Computer(air, SETTINGS["passkey"]).as_bleak_backend())
"""
    with start(radio) as clinic:
        user = Visitor(clinic)
        user.log_in()
        user.post("/sync", clear="on")
        assert "checked: 1. The recorder is cleared." in user.settled().text
        assert list(map(Path.read_bytes, clinic.folder.rglob("*.eup"))) == [log]
        assert not list(recorders_card.glob("*.eup"))


def test_the_files_of_a_cpap_night_are_one_study(clinic, user, tmp_path):
    files = {
        f"/card/{start:%Y%m%d_%H%M%S}_BRP.edf": write_night(
            tmp_path / "a.edf", replace(synthetic_night(), start=start)
        ).read_bytes()
        for start in (datetime(2026, 5, 1, 23), datetime(2026, 5, 2, 1))
    }
    assert "checked: 1." in user.drop(files | {"STR.edf": b"0       "}).text
    assert clinic.column("SELECT recording_s FROM clinic_study WHERE id > 1") == [7800]
