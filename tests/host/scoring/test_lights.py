"""The patient's own account of the night."""

import json
from dataclasses import replace
from datetime import time

import pytest

import eupnea
from eupnea import InputError
from eupnea.files.nights.lights import with_lights
from eupnea.files.tables.dates import parse_typed_hours
from exported_nights import night_with_every_sensor, synthetic_night, write_night

LIGHTS = {"lights_off": "23:40", "lights_on": "4:10"}
OFF_S, ON_S = 3593, 19_793
"""The night starts at 22:40:07."""


@pytest.fixture(scope="module")
def night():
    return night_with_every_sensor(6 * 3600, rate_hz=10, ahi=40)


@pytest.fixture(scope="module")
def dark(night):
    return eupnea.score(night, **LIGHTS)


@pytest.mark.parametrize(
    "typed",
    [
        "23:40",
        "11:40 pm",
        "11.40PM",
        "11:40 p.m.",
        "11:40",
        "23.40",
        "23h40",
        "2340",
        " 23:40:00",
        time(23, 40),
    ],
)
def test_lights_off_is_taken_as_people_type_it(night, typed):
    assert with_lights(night, typed, None).lights_s == (OFF_S, night.duration_s)


@pytest.mark.parametrize(
    ("off", "on", "lights_s"),
    [
        ("midnight", "4 am", (4793, 19_193)),
        ("24:00", "4", (4793, 19_193)),
        ("12:10", "0410", (5393, ON_S)),
        ("11pm", "410", (1193, ON_S)),
        ("22:15", "07:00", (0, 21_600)),
    ],
)
def test_the_times_run_across_midnight_and_stop_at_the_recordings_ends(night, off, on, lights_s):
    assert with_lights(night, off, on).lights_s == lights_s


@pytest.mark.parametrize(
    ("off", "on", "cause"),
    [
        ("late", None, "no time of day"),
        ("25:00", None, "no time of day"),
        (23, None, "no time of day"),
        ("11:40 am", None, "does not fit this night, which runs from 22:40 to 04:40"),
        ("03:00", "01:00", "lights on at 01:00 does not fit"),
    ],
)
def test_a_time_that_cannot_be_right_is_refused(night, off, on, cause):
    with pytest.raises(InputError, match=cause):
        eupnea.score(night, lights_off=off, lights_on=on)


def test_a_night_with_no_clock_asks_for_one(night):
    with pytest.raises(InputError, match="--date"):
        eupnea.score(replace(night, start=None), **LIGHTS)


def test_time_outside_them_is_neither_sleep_nor_monitoring_time(dark):
    assert (dark.lights_s, dark.analysed_s) == ((OFF_S, ON_S), ON_S - OFF_S)
    assert {x.stage for x in dark.epochs if not OFF_S <= x.onset_s <= ON_S - 30} == {"W"}
    first_sleep_s = next(epoch.onset_s for epoch in dark.epochs if epoch.stage != "W")
    assert dark.sleep.latency_s == first_sleep_s - OFF_S
    assert dark.sleep.efficiency == round(dark.tst_s / (ON_S - OFF_S), 3)
    assert dark.sleep.latency_s + dark.tst_s + dark.sleep.waso_s == ON_S - OFF_S
    assert dark.tst_range_s[1] <= ON_S - OFF_S


def test_plain_sleep_outside_them_is_named_and_true_wake_is_not(night, dark):
    assert any("seems to have slept after lights on" in warning for warning in dark.warnings)
    truthful = eupnea.score(night, lights_off="22:45")
    assert not any("seems to have slept" in warning for warning in truthful.warnings)


def test_they_hold_for_a_review_a_table_and_a_stored_result(night, dark, tmp_path):
    for given in ({"review": eupnea.score(night, reviewed=True, **LIGHTS).review}, {"events": dark.events}):
        again = eupnea.score(night, **given, **LIGHTS)
        assert (again.events, again.epochs, again.manually_edited) == (dark.events, dark.epochs, False)
    assert eupnea.score(night, stages=["N2"] * 720, **LIGHTS).tst_s == 19_770 - 3600
    eupnea.write(tmp_path / "result.json", night, dark)
    eupnea.write(tmp_path / "report.html", night, eupnea.read_result(tmp_path))
    assert "23:40 to 04:10" in (tmp_path / "report.html").read_text("utf-8")


def test_the_cards_answers_are_shown_and_change_no_figure(cli, tmp_path):
    path = write_night(tmp_path / "night.edf", synthetic_night(duration_s=3600))
    card = ("--hours-slept", "6,5", "--usual-night", "no", "--alcohol-or-pills", "<b>wine")
    plain = cli("score", path, "--json", "--lights-off", "10.50 pm").stdout
    assert cli("score", path, "--json", "--lights-off", "22:50", "--out", tmp_path, *card).stdout == plain
    assert json.loads(plain)["lights_s"] == [593, 3600]
    shown = "slept 6 h 30 min; not a usual night; alcohol or sleeping pills: &lt;b&gt;wine"
    assert shown in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "typed", ["6.5", "6,5", "6:30", "6 h 30", "6h30min", "6.5 hours", "6\N{VULGAR FRACTION ONE HALF}"]
)
def test_hours_are_taken_as_people_type_them(typed):
    assert parse_typed_hours(typed) == 23_400


def test_a_review_made_with_wrong_lights_gets_its_sleep_back(night):
    right, wrong = (
        eupnea.score(night, lights_off="23:00"),
        eupnea.score(night, lights_off="1:00", reviewed=True),
    )
    again = eupnea.score(night, review=wrong.review, lights_off="23:00")
    assert (again.ahi, again.tst_s, again.manually_edited) == (right.ahi, right.tst_s, False)


def test_one_nights_card_is_refused_for_a_batch(cli, tmp_path):
    for name in "ab":
        write_night(tmp_path / f"{name}.edf")
    for option in (("--lights-off", "22:45"), ("--hours-slept", "6")):
        assert "belong to one night" in cli("score", tmp_path, *option, status=2).stderr
