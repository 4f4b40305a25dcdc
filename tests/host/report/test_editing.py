"""The report in a real browser, used as a clinician uses it."""

import json
import os
import shlex
import shutil
from collections import Counter
from datetime import timedelta
from pathlib import Path

import pytest

from exported_nights import START

SHOWN_TEXT = """() => ["verdict", "figures", "methods"].map((id) => document.getElementById(id).innerText)"""


def live(page, key):
    return page.locator(f"[data-live='{key}']").first.text_content().strip()


def point(page, time_s):
    """Where a time is on the airflow's plot."""
    box = page.locator("#surface").bounding_box()
    plot = page.locator("#plots canvas").first.bounding_box()
    return box["x"] + page.evaluate("(s) => view.placeOf(s)", time_s) * box["width"], plot["y"] + 20


def drag(page, start_s, end_s):
    page.mouse.move(*point(page, start_s))
    page.mouse.down()
    page.mouse.move(*point(page, end_s), steps=3)
    page.mouse.up()


def select_span(page, onset_s, duration_s):
    page.locator("#viewer").scroll_into_view_if_needed()
    page.keyboard.press("e")
    for field, value in (
        ("#onset", f"{START + timedelta(seconds=onset_s):%H:%M:%S.%f}"),
        ("#duration", duration_s),
    ):
        page.fill(field, str(value))
        page.keyboard.press("Enter")


def event_count(page, kind=None):
    is_chosen = f"(event) => event.type === '{kind}'" if kind else "isCounted"
    return page.evaluate(f"scoring.now.events.filter({is_chosen}).length")


def save(page, folder):
    """The command that the page shows, for the review that it saved."""
    with page.expect_download() as sent:
        page.keyboard.press("Control+s")
    name = sent.value.suggested_filename
    sent.value.save_as(folder / name)
    return [
        folder / word if word == name else word for word in shlex.split(page.text_content("#command"))[1:]
    ]


@pytest.mark.skipif(os.name == "nt", reason="the test splits the command as a POSIX shell does")
def test_edits_give_the_same_figures_from_the_command_line(open_page, report, cli, tmp_path):
    page = open_page(report)
    automatic_ahi = live(page, "ahi")
    page.keyboard.type("nnn")
    page.keyboard.press("Delete")
    page.keyboard.type("nm")
    end_s = page.evaluate("endOf(view.selected)")
    drag(page, end_s, end_s + 7)
    assert page.evaluate("endOf(view.selected)") == pytest.approx(end_s + 7, abs=0.5)
    drag(page, end_s + 10, end_s + 21)
    count = event_count(page, "apnea")
    page.select_option("#add-type", "apnea")
    assert event_count(page, "apnea") == count + 1
    select_span(page, 7000, 1500)
    page.click("#mark-wake")
    select_span(page, 3000.4, 200)
    page.click("#exclude")
    assert live(page, "ahi") != automatic_ahi
    assert "not yet re-scored" in page.inner_text(".heading")

    command = save(page, tmp_path)
    recording = Path(command[1]).read_bytes()
    command[command.index("--out") + 1] = tmp_path / "reviewed"
    result = json.loads(cli(*command, "--json").stdout)
    assert (result["ahi"], result["manually_reviewed"]) == (float(live(page, "ahi")), True)
    assert result["settings"]["breathing"]["min_event_s"] == 11
    assert Path(command[1]).read_bytes() == recording
    review = result["review"]
    assert Counter(event.get("edit") for event in review["events"]).keys() == {None, "added", "moved"}
    assert (review["from_tables"], review["events_began_as"], len(review["removed"])) == (False, "eupnea", 1)
    assert json.loads((tmp_path / "reviewed" / "review.json").read_bytes()) == review

    reviewed = open_page(tmp_path / "reviewed" / "report.html")
    assert (live(reviewed, "ahi"), live(reviewed, "rei")) == (live(page, "ahi"), live(page, "rei"))
    assert "with 2 added, 1 changed and 1 removed" in reviewed.inner_text("#methods")
    assert reviewed.inner_text("h1") == "O'Neill; $HOME"
    assert "Manually reviewed" in reviewed.inner_text(".heading")


@pytest.mark.skipif(os.name == "nt", reason="the test splits the command as a POSIX shell does")
def test_the_last_excluded_span_stays_deleted(open_page, report, cli, tmp_path):
    page = open_page(report)
    page.select_option("#step-through", "excluded")
    page.click("#next")
    page.click("#delete")
    command = save(page, tmp_path)
    command[command.index("--out") + 1] = tmp_path
    result = json.loads(cli(*command, "--json").stdout)
    assert result["analysed_s"] == result["recording_s"]
    assert (result["ahi"], result["rei"]) == (float(live(page, "ahi")), float(live(page, "rei")))
    assert result["sleep_method"] != "manual"
    from_its_table = cli("score", command[1], "--json", "--events", tmp_path / "events.csv").stdout
    assert json.loads(from_its_table)["analysed_s"] == result["recording_s"]


@pytest.mark.parametrize("media", ["screen", "print"])
def test_the_judgements_give_way_to_an_edit_and_undo_brings_them_back(open_page, report, media):
    page = open_page(report)
    page.emulate_media(media=media)
    written = page.evaluate(SHOWN_TEXT)
    page.emulate_media(media="screen")
    select_span(page, 100, 5000)
    page.keyboard.press("x")
    page.emulate_media(media=media)
    verdict, figures, _ = page.evaluate(SHOWN_TEXT)
    assert "Edited: save and re-score" in verdict
    assert "provisional" in verdict
    assert figures == "Edited: save and re-score to see the tables of figures."
    for judgement in ("Moderate", "Adequate", "laboratory", "EEG", "Total sleep time"):
        assert (judgement in written[0], judgement in verdict) == (True, False), judgement
    page.keyboard.press("Control+z")
    assert page.evaluate(SHOWN_TEXT) == written
    assert page.is_hidden("#save-state")
    page.keyboard.press("Control+y")
    assert page.evaluate(SHOWN_TEXT)[0] == verdict


def test_unsaved_edits_warn_and_come_back(open_page, report):
    page = open_page(report)
    count = event_count(page)
    page.keyboard.press("n")
    page.keyboard.press("Delete")
    assert page.inner_text("#save-state") == "Unsaved edits"
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.reload()
    assert asked == ["beforeunload"]
    assert event_count(page) == count - 1
    page.click("#discard")
    assert event_count(page) == count


def test_edits_that_would_mislead_are_refused(open_page, report):
    page = open_page(report)
    written = page.evaluate(SHOWN_TEXT)
    page.keyboard.press("n")
    onset_s = page.evaluate("view.selected.onset_s")
    page.fill("#duration", "-3")
    page.keyboard.press("Enter")
    assert "length" in page.inner_text("#status")
    drag(page, onset_s - 12, onset_s + 5)
    page.keyboard.press("h")
    assert "overlaps" in page.inner_text("#status")
    page.keyboard.press("n")
    page.locator("#interpretation").press_sequentially("mowx")
    page.locator("footer").click()
    page.keyboard.press("Delete")
    assert page.evaluate(SHOWN_TEXT) == written
    assert page.is_disabled("#undo")


def test_the_overview_leads_to_the_signals_at_every_zoom(open_page, report, recording):
    page = open_page(report)
    box = page.locator("#overview .cover").bounding_box()
    page.mouse.click(box["x"] + 0.75 * box["width"], box["y"] + 10)
    assert page.evaluate("view.middle_s") == pytest.approx(0.75 * recording.duration_s, abs=30)
    viewer = page.locator("#viewer").bounding_box()
    assert 0 < viewer["y"] < viewer["y"] + viewer["height"] <= 769

    page.keyboard.type("+++++")
    assert page.evaluate("view.duration_s") == 30
    times_s, shown = page.evaluate("plots[0].plot.data")
    flow = recording.channels["flow"]
    assert shown == pytest.approx([flow.samples[int(s * flow.rate_hz)] for s in times_s], abs=0.1)
    assert len(shown) >= 30 * flow.rate_hz
    page.keyboard.type("-" * 9)
    assert page.evaluate("[view.onset_s, view.duration_s]") == [0, recording.duration_s]
    assert page.evaluate("Math.max(...plots[0].plot.data[1])") == pytest.approx(flow.samples.max(), abs=0.1)


def test_stepping_visits_every_event_in_turn(open_page, report):
    page = open_page(report)
    page.keyboard.type("nnnp")
    assert page.inner_text("#status").startswith("2 of ")
    page.keyboard.type("pp")
    assert page.inner_text("#status") == "There is no earlier one."
    page.keyboard.press("Escape")
    page.mouse.click(*point(page, page.evaluate("view.middle_s")))
    assert page.inner_text("#status").startswith("1 of ")


def test_a_report_works_alone_in_another_folder(open_page, report, tmp_path):
    page = open_page(Path(shutil.copy(report, tmp_path)))
    for part in ("#verdict .ahi b", "#verdict .rei b", ".scale", ".adequacy", "#warnings"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < 768


@pytest.mark.skipif(os.name == "nt", reason="the test splits the command as a POSIX shell does")
def test_a_night_that_was_found_right_says_so_with_its_interpretation(open_page, report, cli, tmp_path):
    page = open_page(report)
    page.fill("#interpretation", "Agreed.\n=1+1 <b>")
    with page.expect_download() as sent:
        page.click("#confirm")
    sent.value.save_as(tmp_path / "typed.txt")
    command = shlex.split(page.text_content("#command"))[1:]
    command[command.index("--out") + 1], command[-1] = tmp_path, tmp_path / "typed.txt"
    assert "found right" in cli(*command).stdout
    signed = open_page(tmp_path / "report.html")
    assert live(signed, "scoring") == "Manually reviewed, and found right"
    assert signed.input_value("#interpretation") == "Agreed.\n=1+1 <b>"
    assert signed.is_hidden("#confirm")


@pytest.mark.parametrize(("typed", "time_s"), [("23:00", 1193), ("1:05:30 a.m.", 8723), ("22.40.17,5", 10.5)])
def test_a_start_is_typed_as_a_clock_time(open_page, report, typed, time_s):
    page = open_page(report)
    select_span(page, 100, 20)
    assert page.input_value("#onset") == "22:41:47.0"
    page.fill("#onset", typed)
    page.keyboard.press("Enter")
    assert page.evaluate("view.selected.onset_s") == time_s


def test_the_traces_use_a_wide_screen_and_every_control_fits_a_narrow_one(open_page, report):
    page = open_page(report)
    page.set_viewport_size({"width": 2400, "height": 1200})
    assert page.locator("#viewer").bounding_box()["width"] > 2300
    page.set_viewport_size({"width": 420, "height": 800})
    select_span(page, 100, 20)
    edges = page.eval_on_selector_all(
        ".bar button, .toolbar :is(button, select, input)",
        "(xs) => xs.map((x) => x.getBoundingClientRect().right)",
    )
    assert max(edges) <= 420
    assert page.evaluate("document.documentElement.scrollWidth") <= 420
