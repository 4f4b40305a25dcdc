import io
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from eupnea import Channel, Recording
from eupnea.report.command import command_line
from eupnea.report.cover import Cover
from eupnea.report.night import night_report
from eupnea.report.traces import viewer_traces
from eupnea.scoring.pipeline import score_fully
from exported_nights import synthetic_night
from sleepers import night_of

MARKUP = '</script><img src=x onerror="document.title=1">{{7*7}}<!--'


def written(folder, recording, **options):
    path = folder / "report.html"
    path.write_text(night_report(score_fully(recording), **options), encoding="utf-8")
    return path


def with_oximeter(recording):
    wave = np.sin(np.arange(int(recording.duration_s)) / 10)
    spo2, pulse = (Channel(samples=np.round(mean + 4 * wave), rate_hz=1) for mean in (92, 70))
    return replace(recording, channels={**recording.channels, "spo2": spo2, "pulse": pulse})


def test_what_people_type_stays_text(open_page, tmp_path):
    night = synthetic_night()
    channels = {"flow": replace(night.channels["flow"], label=MARKUP, unit=MARKUP)}
    night = replace(night, name=MARKUP, channels=channels, device={"serial": MARKUP}, warnings=(MARKUP,))
    page = open_page(
        written(
            tmp_path,
            night,
            cover=Cover(patient=MARKUP + "</style>", clinic=MARKUP, interpretation="</textarea>" + MARKUP),
            command=["eupnea", "score", MARKUP],
        )
    )
    for part in ("h1", "#warnings", "#methods", "#plots"):
        assert MARKUP in page.inner_text(part)
    page.click("#save")
    assert MARKUP in page.inner_text("#command")
    assert re.fullmatch(r"[\w-]+\.review\.json", page.inner_text("#review-file"))
    assert page.locator("img").count() == 0


def test_the_command_quotes_its_words():
    words = ["eupnea", "--patient", "O'Neill & $(x) \u2019", r"C:\nights\a.edf", ""]
    assert shlex.split(command_line(words, windows=False)) == words
    assert (
        command_line(words, windows=True)
        == "eupnea --patient 'O''Neill & $(x) \u2019\u2019' C:\\nights\\a.edf ''"
    )


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_on_three_pages_at_most_with_the_patient_on_each(open_page, recording, tmp_path, paper):
    warnings = ("There is a gap of 33 s at minute 33: the recorder restarted after a knock.",) * 10
    page = open_page(
        written(
            tmp_path, replace(with_oximeter(recording), warnings=warnings), cover=Cover(patient="Ann Lee")
        )
    )
    page.fill("#interpretation", "Refer for titration.")
    pages = [x.extract_text() for x in PdfReader(io.BytesIO(page.pdf(format=paper))).pages]
    assert len(pages) in (2, 3)
    assert all("Ann Lee" in text and "xperimental" not in text for text in pages)
    assert "Typical events" in pages[-1]
    page.emulate_media(media="print")
    assert re.search("Refer for titration.*Signature", page.inner_text("#signature"), re.DOTALL)
    assert page.is_hidden("#viewer")


def test_what_was_not_measured_says_so(open_page, tmp_path):
    page = open_page(written(tmp_path, synthetic_night().keeping(["flow"])))
    for section in ("#oximetry", "#positions", "#sleep", "#overview"):
        assert "Not measured" in page.inner_text(section)
    assert "Inadequate" in page.inner_text("#verdict")


@pytest.mark.parametrize(
    "night",
    [
        Recording(duration_s=900.3, channels={}, beats_s=np.arange(1, 900.4, 0.9)),
        Recording(duration_s=0.2, channels={"flow": Channel(samples=np.ones(5), rate_hz=25, kind="flow")}),
        Recording(
            duration_s=99, channels={"flow": Channel(samples=np.full(990, np.nan), rate_hz=10, kind="flow")}
        ),
        Recording(
            duration_s=99, channels={"accel": Channel(samples=np.zeros((990, 3)), rate_hz=10)}, worn="wrist"
        ),
        Recording(duration_s=99, channels={"spo2": Channel(samples=np.zeros(99), rate_hz=1)}),
    ],
    ids=["beats", "an instant", "no samples", "wrist", "oximeter off"],
)
def test_a_poor_night_still_has_a_working_report(open_page, tmp_path, night):
    page = open_page(written(tmp_path, night))
    assert "Inconclusive" in page.inner_text("#verdict")
    page.keyboard.type("n-+eo")
    assert not re.search("NaN|undefined|None|null", page.inner_text("body"))


def test_eight_hours_of_noise_in_every_channel_fit_the_page():
    random = np.random.default_rng(1)
    rates_hz = {"flow": 32, "effort": 10, "abdomen": 10, "snore": 10, "ppg": 32, "ecg": 100}
    channels = {
        role: Channel(samples=random.normal(size=28_800 * x), rate_hz=x) for role, x in rates_hz.items()
    }
    traces = viewer_traces(night_of(Recording(duration_s=28_800, channels=channels)))
    assert sum(len(line["data"]) for trace in traces for line in trace["lines"]) <= 4_800_000
    assert [trace["role"] for trace in traces] == list(rates_hz)
    assert traces[0]["rate_hz"] == 32


def test_a_trend_page_keeps_text_as_text(open_page, report, cli, tmp_path):
    cli("trend", report.parent, "--out", tmp_path, "--patient", MARKUP)
    page = open_page(tmp_path / "trend.html", ready="#nights")
    assert page.inner_text("h1") == MARKUP
    assert page.locator(".bars.index span[class]").bounding_box()["height"] > 50
