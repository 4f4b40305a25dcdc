"""The clinic in a real browser, used as its staff use it."""

import re
import shutil
from datetime import datetime

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from bundles import Checked
from clinics import PASSWORD, Running, Visitor, pages_in, wait_until
from rig import logs, make_bench, record
from simulator.patient import synthetic_patient
from simulator.script import night

ON_THIS_COMPUTER = ("http://127.0.0.1:", "https://localhost:", "blob:", "chrome://", "chrome-extension://")
MARKUP = "<img src=x onerror=throw(1)></script>{{7*7}}"


@pytest.fixture
def page(browser):
    """The test fails if a page throws, or asks another computer for anything."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, ignore_https_errors=True)
    context.set_default_timeout(30_000)
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda x: x.url.startswith(ON_THIS_COMPUTER) or faults.append(x.url))
    yield context.new_page()
    context.close()
    assert not faults


def submit(page, **fields):
    for name, text in fields.items():
        page.fill(f"[name={name}]", text)
    with page.expect_navigation():
        page.press(f"[name={next(iter(fields))}]", "Enter")


def open_study(page, clinic):
    page.goto(f"{clinic.address}/")
    submit(page, username="first", password=PASSWORD)
    page.goto(f"{clinic.address}/studies/1")
    page.wait_for_selector("body[data-ready]")


def serious_findings(page):
    # The only frame holds the browser's own viewer of PDFs.
    found = Axe().run(page, options={"iframes": False, "resultTypes": ["violations"]}).response["violations"]
    return [
        (page.url, x["id"], x["nodes"][0]["html"]) for x in found if x["impact"] in ("serious", "critical")
    ]


def test_from_an_empty_folder_and_a_card_to_a_corrected_signed_pdf(page, card, tmp_path):
    bench = record(tmp_path / "recorder", 3900, body=synthetic_patient(1, duration_s=4000, ahi=40)[0])
    with Running(tmp_path / "empty", "--cards", card) as clinic:
        page.goto(clinic.address)
        findings = serious_findings(page)
        submit(page, name="Dr Example", username="first", password1=PASSWORD, password2=PASSWORD)
        findings += serious_findings(page)
        page.click("text=Add a patient")
        submit(page, name="Synthetic Patient", birth_date="1970-01-02")
        submit(page, serial="EUP-TEST", lent_on="2026-01-30")
        page.click("text=Worklist")
        page.wait_for_selector("#drop")

        page.context.expose_function("clicked", lambda: clicks.append(1))
        page.context.add_init_script("addEventListener('pointerdown', () => clicked(), true)")
        clicks = []
        shutil.copy(logs(bench)[0], card)
        page.click("button:text-is('Import')")
        page.wait_for_selector("text=Lent to Synthetic Patient")
        findings += serious_findings(page)
        page.click("text=Clear the verified nights")
        page.wait_for_selector("text=Nights cleared from the card: 1")
        page.click("button:text-is('Confirm')")
        page.wait_for_selector("body[data-ready]")
        automatic = page.locator("[data-live=rei]").first.text_content().strip()
        page.keyboard.press("n")
        page.keyboard.press("Delete")
        page.fill("#interpretation", "One event was a swallow.")
        expect(page.locator("#save-state")).to_have_text("Saved")
        corrected = page.locator("[data-live=rei]").first.text_content().strip()
        page.click("#sign")
        page.wait_for_selector("#signing[open]")
        findings += serious_findings(page)
        page.click("#sign-now")
        address = page.locator("text=Open the signed PDF").get_attribute("href")

        assert 4 <= len(clicks) <= 6
        assert not list(card.iterdir())
        assert float(corrected) < float(automatic)
        text = pages_in(page.request.get(clinic.address + address).body())[0]
        for fact in ("Synthetic Patient", "One event was a swallow.", "by Dr Example", corrected):
            assert fact in text
        assert findings == []


def test_from_a_card_of_three_nights_to_one_signed_pdf_and_its_bundle(page, clinic, user, card, tmp_path):
    bench, folder = make_bench(tmp_path / "recorder"), tmp_path / "record"
    for day, duration_s in ((1, 14_700), (2, 2400), (3, 14_700)):
        bench.clock = datetime(2026, 2, day, 22, 30)
        bench.body = synthetic_patient(day, duration_s=duration_s + 100, ahi=45)[0]
        bench.run(night(duration_s))
    folder.mkdir()
    user.post("/office", hypopnea_rule="auto", loan_days=5, filing_folder=folder)
    user.post("/office", **{"template-name": "Plain", "template-text": "The AHI is {ahi}."})
    user.post("/patients/1", serial="EUP-TEST", lent_on="2026-02-01")
    for log in logs(bench):
        shutil.copy(log, card)
    page.goto(clinic.address)
    submit(page, username="first", password=PASSWORD)
    page.click("button:text-is('Import')")
    page.click("button:text-is('Confirm')")
    page.click("button:has-text('Plain')")
    findings = serious_findings(page)
    shown = dict(
        page.locator("[data-live]").evaluate_all("(all) => all.map((x) => [x.dataset.live, x.textContent])")
    )
    page.click("#sign")
    expect(page.locator("#signing-words")).to_have_text(f"The AHI is {shown['ahi']}.")
    findings += serious_findings(page)
    page.click("#sign-now")
    page.wait_for_selector("text=Open the signed PDF")
    for path in ("tests/2", "studies/3", "patients/1", "office", ""):
        page.goto(f"{clinic.address}/{path}")
        findings += serious_findings(page)
    assert (findings, page.locator("tbody tr").count()) == ([], 2)

    name = "Q-77_2026-02-01_test2_v1"
    wait_until((folder / f"{name}.fhir.json").exists)
    bundle = Checked((folder / f"{name}.fhir.json").read_text())
    assert (len(list(folder.iterdir())), bundle.pdf) == (2, (folder / f"{name}.pdf").read_bytes())
    printed = "".join("".join(pages_in(bundle.pdf)).split())
    assert [text for text in shown.values() if "".join(text.split()).lower() not in printed.lower()] == []
    assert (shown["night2.Verdict"], shown["severity"]) == ("Inadequate, not pooled", "severe")
    keys = {"ahi": "ahi", "rei": "rei", "apnea-index": "apneas.ahi", "hypopnea-index": "hypopnea.ahi"}
    assert [str(bundle.value(code)) for code in keys] == [shown[key] for key in keys.values()]
    assert "{} to {}".format(*bundle.ahi_range) in shown["ahi_range"]
    hours, minutes = map(int, re.findall(r"\d+", shown["tst"]))
    assert 60 * bundle.value("sleep-time") == pytest.approx(60 * hours + minutes, abs=0.51)


def test_every_page_passes_axe_and_typed_text_stays_text(page, clinic, user, log):
    user.post("/patients/1", name=MARKUP, number=MARKUP[:39])
    user.post("/patients/1", serial=MARKUP[:39], lent_on="2026-01-01")
    user.post("/office", **{"clinic-name": MARKUP, "clinic-paper": "letter"})
    user.drop({"<img src=x>.eup": log, "<img src=y>.edf": b"bad"})
    user.save(interpretation="</textarea>" + MARKUP)
    user.sign()
    user.sign(amends=MARKUP)
    open_study(page, clinic)
    findings = []
    for path in (
        "",
        "incoming",
        "patients",
        "patients/1",
        "patients/1/merge",
        "loans/1",
        "recorders",
        "office/accounts/2/change",
        "office",
        "office/access",
        "password",
        "studies/1",
        "studies/1/patient",
        "nowhere",
    ):
        page.goto(f"{clinic.address}/{path}")
        assert page.locator("img").count() == 0
        assert MARKUP in page.inner_text("body") or path == "nowhere"
        findings += serious_findings(page)
    assert findings == []


def test_the_later_of_two_editors_is_told_and_chooses(page, clinic, user):
    open_study(page, clinic)
    user.save(interpretation="Theirs")
    page.fill("#interpretation", "Mine")
    with page.expect_navigation():
        page.click("text=Use mine")
    expect(page.locator("#interpretation")).to_have_value("Mine")


def test_an_edit_that_cannot_be_saved_says_so_and_is_saved_later(page, clinic):
    open_study(page, clinic)
    page.context.set_offline(True)
    page.fill("#interpretation", "Kept")
    expect(page.locator("#trouble")).to_contain_text("not saved")
    page.context.set_offline(False)
    expect(page.locator("#save-state")).to_have_text("Saved")
    user = Visitor(clinic)
    user.log_in()
    assert "Kept</textarea>" in user.get("/studies/1").text


def test_edits_outlast_a_login_and_back_shows_what_is_saved(page, clinic, user):
    open_study(page, clinic)
    page.context.set_offline(True)
    page.fill("#interpretation", "Kept")
    page.context.clear_cookies()
    page.context.set_offline(False)
    open_study(other_tab := page.context.new_page(), clinic)
    other_tab.close()
    expect(page.locator("#save-state")).to_have_text("Saved")
    page.goto(clinic.address)
    user.save(visit="b", interpretation="Newer")
    page.go_back()
    page.wait_for_selector("body[data-ready]")
    assert page.input_value("#interpretation") == "Newer"


def test_a_chosen_file_is_imported(page, clinic, log):
    open_study(page, clinic)
    page.goto(clinic.address)
    page.set_input_files("#chosen", {"name": "a.eup", "mimeType": "application/octet-stream", "buffer": log})
    expect(page.locator("form.card")).to_contain_text("No loan of EUP-TEST")


# Each request has done its work, and so changed the news, but answers only after the page has asked again.
ANSWER_AFTER_THE_NEWS = """
import threading, time
from django.core.handlers.wsgi import WSGIHandler
answer, asked = WSGIHandler.get_response, threading.Event()
def slowly(handler, request):
    response = answer(handler, request)
    if request.path == "/news":
        asked.set()
    elif request.method == "POST" and request.path != "/login":
        asked.clear()
        time.sleep(0.5 if asked.wait(3) else 0)
    return response
WSGIHandler.get_response = slowly
"""


def test_news_does_not_cancel_a_slow_import_or_lose_its_message(page, start, card, log):
    (card / "night.eup").write_bytes(log)
    with start(ANSWER_AFTER_THE_NEWS) as clinic:
        page.goto(clinic.address)
        submit(page, username="first", password=PASSWORD)
        page.click("button:text-is('Import')")
        expect(page.locator("main")).to_contain_text("Nights archived and checked: 1")
        assert page.url.endswith("/incoming")


def test_the_page_shows_the_clinics_answer_and_sign_waits_for_it(page, clinic):
    open_study(page, clinic)
    automatic, held = page.inner_text("#events"), []
    page.route("**/save", lambda request: held.append(request))
    page.locator("#viewer").scroll_into_view_if_needed()
    page.keyboard.press("n")
    page.keyboard.press("Delete")
    with page.expect_request("**/save"):
        page.click("#sign")
    assert "wait for the clinic" in page.inner_text("#verdict")
    assert (page.is_visible("#events"), page.is_visible("#signing")) == (False, False)

    held[0].continue_()
    expect(page.locator("#signing")).to_be_visible()
    [rei] = clinic.column("SELECT rei FROM clinic_study WHERE id = 1")
    assert f"REI {rei:.1f}:" in page.inner_text("#signing-summary")
    assert page.inner_text("#events") != automatic
    assert "The events are Eupnea's, with 0 added, 0 changed and 1 removed" in page.inner_text("#methods")


def test_words_alone_review_nothing_and_a_keystroke_undone_leaves_it_signed(page, clinic):
    open_study(page, clinic)
    page.fill("#interpretation", "Seen.")
    expect(page.locator("#written-by")).to_have_text("Written by Dr Example")
    expect(page.locator("header [data-live=scoring]")).to_have_text("Automatic")
    page.click("#mark-reviewed")
    expect(page.locator("header [data-live=scoring]")).to_have_text("Manually reviewed, and found right")
    page.click("#sign")
    page.click("#sign-now")
    page.wait_for_selector("body[data-ready] #signed.success")
    page.type("#interpretation", "x")
    expect(page.locator("#standing")).to_contain_text("not signed: the interpretation")
    page.keyboard.press("Backspace")
    page.wait_for_selector("#signed.success")
    assert clinic.column("SELECT status FROM clinic_study") == ["signed"]


def test_back_shows_a_search_again_and_no_address_has_its_words(page, clinic):
    open_study(page, clinic)
    page.goto(f"{clinic.address}/patients")
    submit(page, search="quenneville")
    assert "quenn" not in page.url.lower()
    page.click("text=Zoë Quenneville")
    page.wait_for_selector("text=Details")
    page.go_back()
    expect(page.locator("tbody th")).to_have_text(["Zoë Quenneville"])
    assert page.input_value("[name=search]") == "quenneville"


def test_a_report_is_seen_and_signed_at_another_desk_through_caddy(page, proxied, card, log):
    (card / "night.eup").write_bytes(log)
    page.goto(proxied.public_address)
    submit(page, username="first", password=PASSWORD)
    expect(page.locator("#drop")).to_contain_text("Drop files")
    assert page.locator("text=/A card is in|Bluetooth/").count() == 0
    assert {cookie["secure"] for cookie in page.context.cookies()} == {True}
    page.click("tbody th a")
    page.wait_for_selector("body[data-ready]")
    page.fill("#interpretation", "Read at another desk.")
    page.click("#sign")
    expect(page.locator("#signing")).to_contain_text("Read at another desk. Written by Dr Example")
    framed = page.get_attribute("#signing-report", "src").partition("#")[0]
    shown = pages_in(page.request.get(proxied.public_address + framed).body())
    page.click("#sign-now")
    address = page.locator("text=Open the signed PDF").get_attribute("href")

    signed = pages_in(page.request.get(proxied.public_address + address).body())
    signature = re.search(r"Signed electronically by Dr Example .*?\)\.", signed[0])[0]
    unsigned = "NOT SIGNED. Your name and the time will stand here."
    assert [text.replace(signature, unsigned) for text in signed] == shown
    assert proxied.column("SELECT digest FROM clinic_version")[0] in framed
