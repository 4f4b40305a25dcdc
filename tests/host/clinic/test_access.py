"""These are medical records."""

import re
import subprocess
import sys
import time

import psutil

from clinics import PASSWORD, Visitor

ROUTES = """
import pathlib, sys
from eupnea.clinic import folder, setup
setup.configure(folder.DataFolder(pathlib.Path(sys.argv[1])))
from eupnea.clinic.urls import urlpatterns
print(*(f"/{x.pattern}" for x in urlpatterns))
"""


def test_no_route_shows_or_changes_anything_without_a_login(clinic, user, tmp_path):
    assert user.sign().status == 200
    listed = subprocess.check_output([sys.executable, "-c", ROUTES, tmp_path / "other"], text=True)
    routes = [re.sub(r"<.*?>", "1", route) for route in listed.split() if route != "/login"]
    assert len(routes) > 25
    stranger, before = Visitor(clinic), (clinic.folder / "clinic.sqlite3").read_bytes()
    for route in [*routes, "/nowhere"]:
        for answer in (stranger.get(route), stranger.post(route, name="x", typed="Zoë Quenneville")):
            assert answer.path == "/login", route
            assert "Quenneville" not in answer.text
        assert stranger.send(route).status == 401
    assert (clinic.folder / "clinic.sqlite3").read_bytes() == before
    assert stranger.log_in("second").path == "/login"
    assert len(clinic.rows("SELECT * FROM clinic_account")) == 2


def test_it_answers_only_on_loopback_to_its_own_name_and_forms(clinic, user):
    listening = [x for x in psutil.Process(clinic.process.pid).net_connections() if x.status == "LISTEN"]
    assert [x.laddr.ip for x in listening] == ["127.0.0.1"]
    for path in ("/login", "/patients/1"):
        answer = user.get(path, headers={"Host": "clinic.example"})
        assert (answer.status, "Quenneville" in answer.text) == (400, False)
    assert user.get("/patients", b"name=x", {"Origin": "http://other.example"}).status == 403
    assert user.get("/patients", b"name=x", {"X-CSRFToken": ""}).status == 403
    assert user.get("/patients/1").headers["Cache-Control"] == "no-store"


def test_a_technician_imports_and_lends_and_does_not_sign(clinic, user, log):
    helper = Visitor(clinic)
    helper.log_in("helper", "nine short bridges")
    assert "out since" in helper.post("/patients/2", serial="eup-test", lent_on="2026-01-30").text
    assert "Lent to <bdi>Second Synthetic" in helper.drop({"a.eup": log}).text
    refused = [
        helper.sign(),
        *map(helper.post, ("/patients/1/export", "/patients/1/erase", "/office", "/office/backups")),
    ]
    assert {answer.status for answer in refused} == {403}
    user.post("/office/accounts/2")
    assert helper.get("/").path == "/login"


def test_guesses_are_slowed_and_the_command_line_resets_a_password(clinic):
    guesser = Visitor(clinic)
    for _ in range(3):
        assert "is wrong" in guesser.log_in(password="a guess").text
    clinic.rows("UPDATE clinic_failedlogin SET count = 9")
    assert "Too many wrong passwords" in guesser.log_in().text
    command = [sys.executable, "-m", "eupnea", "clinic", "--data", clinic.folder, "--reset-password", "first"]
    subprocess.run(
        command, input=b"a quite new phrase\n" * 2, check=True, capture_output=True, start_new_session=True
    )
    assert guesser.log_in(password=PASSWORD).path == "/login"
    assert guesser.log_in(password="a quite new phrase").path == "/"


def test_an_idle_login_ends_though_its_page_keeps_asking(start):
    with start("from eupnea.clinic import setup; setup.IDLE_S = 4") as clinic:
        user = Visitor(clinic)
        assert user.log_in().path == "/"
        for _ in range(9):
            time.sleep(0.5)
            last = user.get("/news")
        assert last.path == user.get("/patients/1").path == "/login"


def test_deeds_are_recorded_and_no_name_is_in_a_path_or_the_log(clinic, user):
    user.save(interpretation="Seen.", events=[[100, 20, "apnea"]])
    user.sign()
    user.get("/studies/1/versions/1.pdf")
    user.post("/patients/1/export")
    user.get("/patients/999")
    told = re.sub(r"\s+", " ", user.get("/office/access?patient=1").text)
    for deed in (
        "viewed study 1",
        "reviewed study 1",
        "signed version 1",
        "opened the PDF",
        "exported the patient",
    ):
        assert deed in told
    paths = [clinic.folder, *clinic.folder.rglob("*")]
    assert not [x for x in paths if "quenn" in x.name.lower() or x.stat().st_mode & 0o077]
    assert (clinic.folder / "faults.log").read_text() == ""
    for page in ("/", "/patients", "/patients/1", "/studies/1"):
        assert not re.findall(r'(?:href|action)="[^"]*Quenn|<title>[^<]*Quenn', user.get(page).text)


def test_a_second_start_on_one_folder_is_refused(clinic, cli):
    assert "running already" in cli("clinic", "--data", clinic.folder, "--port", 0, status=2).stderr
