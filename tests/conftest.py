import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect, sync_playwright

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")


@pytest.fixture(scope="session")
def corpus():
    """The real scored nights, which are not part of the project."""
    path = ROOT.parent / "shared" / "corpus"
    if not path.is_dir():
        pytest.skip("the corpus of real nights is not beside this checkout")
    return path


@pytest.fixture(scope="session")
def cli():
    """Run the real command, and insist on the expected exit status."""

    def run(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-m", "eupnea", *map(str, arguments)],
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def hold_open(monkeypatch):
    """Refuse to replace the files of that name, as Windows does while a spreadsheet has one open."""
    replace = Path.replace

    def hold(name):
        def refusing(source, target):
            if Path(target).name == name:
                raise PermissionError(13, "Access is denied")
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refusing)

    return hold


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which other tests cannot share
def browser():
    path = os.environ.get("EUPNEA_CHROMIUM") or next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if not path:
        pytest.skip("there is no Chromium on PATH, and EUPNEA_CHROMIUM names none")
    expect.set_options(timeout=30_000)  # only a failure waits so long, and a busy machine causes none
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
