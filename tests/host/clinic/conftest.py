import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from clinics import Running, Visitor, wait_until
from proxy import caddy, free_port

RELEASED = Path(__file__).parents[2] / "released" / "f1b0b24"
# Hashing a password takes a third of a second, on purpose.
QUICK_HASH = "from django.contrib.auth.hashers import PBKDF2PasswordHasher as H; H.iterations = 1\n"


@pytest.fixture(scope="session")
def log():
    """Of EUP-TEST, on 2026-01-31."""
    return (RELEASED / "version-1.eup").read_bytes()


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    """A data folder with two accounts, two patients, and study 1 of patient 1."""
    folder = tmp_path_factory.mktemp("prepared") / "data"
    with Running(folder, before=QUICK_HASH) as clinic:
        user = Visitor(clinic)
        user.log_in()
        passwords = dict.fromkeys(("password1", "password2"), "nine short bridges")
        user.post("/office", name="A Technician", username="helper", role="technician", **passwords)
        user.post("/patients", name="Zoë Quenneville", birth_date="1961-02-03", number="Q-77")
        user.post("/patients", name="Second Synthetic")
        user.drop({"Quenneville.edf": (RELEASED / "night.edf").read_bytes()})
        assert user.post("/incoming/confirm", **{"patient-1": 1}).path == "/studies/1"
    return folder


@pytest.fixture
def folder(prepared, tmp_path):
    return shutil.copytree(prepared, tmp_path / "data")


@pytest.fixture(scope="session")
def card_slot(tmp_path_factory):
    return tmp_path_factory.mktemp("card")


@pytest.fixture
def card(card_slot):
    yield card_slot
    for file in card_slot.iterdir():
        file.unlink()


@pytest.fixture
def start(folder, card):
    """Starts a clinic for this test alone."""

    def started(before="", *options, **more):
        return Running(folder, "--cards", card, *options, before=QUICK_HASH + before, **more)

    return started


@pytest.fixture(scope="session")
def shared_clinic(prepared, card_slot, tmp_path_factory):
    folder = shutil.copytree(prepared, tmp_path_factory.mktemp("shared") / "data")
    with Running(folder, "--cards", card_slot, before=QUICK_HASH) as running:
        yield running


@pytest.fixture
def clinic(shared_clinic, prepared):
    """One process serves many tests, since it takes a second to start. Its data is put back after each."""
    yield shared_clinic
    folder = shared_clinic.folder
    wait_until(lambda: "queued" not in shared_clinic.column("SELECT status FROM clinic_study"))
    with (
        closing(sqlite3.connect(prepared / "clinic.sqlite3")) as source,
        closing(sqlite3.connect(folder / "clinic.sqlite3", timeout=30)) as target,
    ):
        source.backup(target)
    for name in ("recordings", "backups"):
        shutil.rmtree(folder / name)
        shutil.copytree(prepared / name, folder / name)
    (folder / "faults.log").write_text("")


@pytest.fixture
def user(clinic):
    visitor = Visitor(clinic)
    assert visitor.log_in().path == "/"
    return visitor


@pytest.fixture
def helper(clinic):
    """The technician."""
    visitor = Visitor(clinic)
    assert visitor.log_in("helper", "nine short bridges").path == "/"
    return visitor


@pytest.fixture
def proxied(start, tmp_path):
    """A clinic behind Caddy, which has the manual's configuration."""
    address = f"https://localhost:{free_port()}"
    with start("", "--address", address) as clinic, caddy(tmp_path / "caddy", address, clinic):
        clinic.public_address = address
        yield clinic
