"""Time the clinic's pages in Chromium, with 10,000 studies of synthetic patients."""

import multiprocessing
import random
import secrets
import statistics
import tempfile
import time
from collections.abc import Callable
from datetime import date, datetime, timedelta
from multiprocessing.queues import Queue
from pathlib import Path

import click
from django.db import transaction
from django.db.models import F
from playwright.sync_api import Page, sync_playwright

from eupnea.clinic import server
from eupnea.clinic.folder import DataFolder
from eupnea.core.indices import severity_of
from eupnea.files.nights.discovery import find_nights
from open_report import chromium

ROUNDS = 7
USERNAME = "benchmark"
CLOSE_DIALOG = "document.getElementById('signing').close()"
LAST_SAVE_S = (
    "performance.getEntriesByType('resource').findLast((x) => x.name.endsWith('/save')).duration / 1000"
)
"""From the request to its answer, without the pause in which the page waits for further edits."""


def fill(folder: DataFolder, night: Path, count: int, password: str) -> None:
    """Study 1 is `night`. The others fill the lists, each with a copy of its stored scoring."""
    with server.opened(folder):
        from eupnea.clinic import archive, assignment, reviews, worker
        from eupnea.clinic.models import Account, Draft, Entry, HomeTest, Patient, Study

        by = Account.objects.create_user(USERNAME, password=password, name="Clinician", role="clinician")
        archive.take_in(find_nights(night)[:1], night, by)
        worker.score_queued()
        chance, patients = random.Random(1), []
        with transaction.atomic():
            for i in range(1, count // 2 + 1):
                born = date(1945, 1, 1) + timedelta(days=chance.randrange(18_000))
                patients.append(
                    Patient.objects.create(name=f"Synthetic patient {i}", number=f"S{i:05}", birth_date=born)
                )
        assignment.assign(Study.objects.get(), patients[0], "", by=by, corrects=False)
        reviews.refresh(Study.objects.get())  # as Confirm does
        real, draft, studies = Study.objects.get(), Draft.objects.get(), []
        for i in range(1, count):
            ahi = chance.expovariate(1 / 18)
            studies.append(
                Study(
                    digest=str(i),
                    patient=chance.choice(patients[1:]),
                    start=(
                        datetime.fromisoformat(real.start)
                        - timedelta(days=i // 3, minutes=chance.randrange(90))
                    ).isoformat(),
                    status=chance.choice(["new", "reviewed"]) if i < 6 else "signed",
                    last_version=i >= 6,
                    recording_s=chance.uniform(6, 9) * 3600,
                    ahi=ahi,
                    rei=0.8 * ahi,
                    severity="" if i % 7 == 3 else severity_of(ahi),
                )
            )
        Study.objects.bulk_create(studies, 500)
        listed = ("patient", "status", "start", "recording_s", "ahi", "rei", "severity")
        tests = (HomeTest(lead=x, **{name: getattr(x, name) for name in listed}) for x in studies)
        HomeTest.objects.bulk_create(tests, 500)
        Study.objects.update(test=F("pk"))
        Draft.objects.bulk_create(
            (Draft(study=x, tables=draft.tables, result=draft.result) for x in studies), 100
        )
        Entry.objects.bulk_create((Entry(who=USERNAME, action="viewed") for _ in range(10 * count)), 500)


def serve(folder: DataFolder, addresses: "Queue[str]") -> None:
    server.serve(folder, 0, [], addresses.put)


def timed(
    name: str,
    target_s: float | None,
    action: Callable[[], object],
    own_time_s: Callable[[], float] | None = None,
    before: Callable[[], object] = lambda: None,
) -> None:
    """Print how long `action` takes, or the part of that which `own_time_s` reports afterwards."""
    times_s = []
    for _ in range(ROUNDS):
        before()
        began = time.perf_counter()
        action()
        times_s.append(own_time_s() if own_time_s else time.perf_counter() - began)
    click.echo(
        f"{name}: median {statistics.median(times_s):.2f} s, first {times_s[0]:.2f} s, worst "
        f"{max(times_s):.2f} s (target: {target_s})"
    )


def measure(page: Page, folder: DataFolder, address: str, password: str, pictures: Path | None) -> None:
    def enter(field: str, text: str) -> None:
        page.fill(f"[name={field}]", text)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    def forget() -> None:
        next(folder.recordings.glob("*/*.cache")).unlink()

    def open_study() -> None:
        page.goto(f"{address}studies/1")
        page.wait_for_function("document.body.dataset.ready !== undefined")

    def save_an_edit() -> None:
        page.keyboard.press("n")
        with page.expect_request_finished(lambda request: request.url.endswith("/save")):
            page.keyboard.press("Delete")
        page.wait_for_function("document.getElementById('save-state').textContent === 'Saved'")

    def offer_to_sign() -> None:
        page.click("#sign")
        page.wait_for_selector("#signing[open]")

    page.goto(address)
    page.fill("[name=username]", USERNAME)
    enter("password", password)
    timed("The worklist", 0.3, lambda: page.goto(address))
    if pictures:
        page.screenshot(path=pictures / "worklist.png")
    timed("A search", 0.3, lambda: enter("search", "synthetic 42"))
    timed("A study, until its signals are drawn", 1.5, open_study)
    timed("The same without its kept page", None, lambda: (forget(), open_study()))
    timed("Saving an edit", None, save_an_edit, lambda: page.evaluate(LAST_SAVE_S))
    timed("A study, on its first opening after an edit", 1.5, open_study, before=save_an_edit)
    page.fill("#interpretation", "A synthetic night, to show the signing.")
    timed("From Sign until its dialog opens", None, offer_to_sign, before=lambda: page.evaluate(CLOSE_DIALOG))
    if pictures:
        page.wait_for_timeout(3000)  # for the browser's own viewer to draw the PDF
        page.screenshot(path=pictures / "signing.png")


@click.command(help=__doc__)
@click.argument("night", type=click.Path(exists=True, path_type=Path))
@click.option("--studies", default=10_000, show_default=True, type=click.IntRange(4))
@click.option(
    "--pictures", type=click.Path(exists=True, path_type=Path), help="Save the manual's pictures here."
)
def main(night: Path, studies: int, pictures: Path | None) -> None:
    processes, password = multiprocessing.get_context("spawn"), secrets.token_hex(8)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder, addresses = DataFolder(Path(scratch)), processes.Queue()
        (filling := processes.Process(target=fill, args=(folder, night, studies, password))).start()
        filling.join()
        if filling.exitcode:
            raise click.ClickException("the clinic could not be filled")
        (clinic := processes.Process(target=serve, args=(folder, addresses))).start()
        try:
            browser = playwright.chromium.launch(executable_path=chromium())
            measure(
                browser.new_page(viewport={"width": 1366, "height": 768}),
                folder,
                addresses.get(timeout=60),
                password,
                pictures,
            )
        finally:
            clinic.kill()


if __name__ == "__main__":
    main()
