"""Every figure, warning and label follows the review."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eupnea
from eupnea import Event, Settings
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.core.result import APNEAS, BREATHING_EVENTS
from eupnea.report.cover import Cover
from eupnea.report.drawings import typical_events
from eupnea.report.sheet import sheet_of
from eupnea.scoring.pipeline import score_fully
from eupnea.scoring.tables.door import BareTables
from exported_nights import cannula_off, night_with_every_sensor


def under(rule):
    return Settings(breathing=BreathingSettings(hypopnea_rule=rule))


@pytest.fixture(scope="module")
def night():
    return night_with_every_sensor(15_000, rate_hz=10, ahi=30, dips_percent=(3, 5, 9))


@pytest.fixture(scope="module")
def automatic(night):
    return eupnea.score(night)


def test_the_warning_about_central_events_follows_their_types(night, automatic):
    def warnings(kind):
        events = [replace(x, type=kind) if x.type in APNEAS else x for x in automatic.events]
        return " ".join(eupnea.score(night, events=events).warnings)

    apneas, hypopneas = automatic.breathing.apneas, automatic.breathing.hypopneas
    assert f"look central rather than obstructive ({apneas} of {apneas + hypopneas})" in warnings(
        "central_apnea"
    )
    assert "central" not in warnings("obstructive_apnea")


def test_a_real_night_retyped_as_obstructive_keeps_no_sign_of_central_apnea(corpus):
    night = eupnea.read(corpus / "apnealink" / "p004.edf")
    first = eupnea.score(night)
    events = [replace(x, type="obstructive_apnea") if x.type == "central_apnea" else x for x in first.events]
    again = eupnea.score(night, events=events)
    assert ("central" in " ".join(first.warnings), first.breathing.cheyne_stokes.episodes > 0) == (True, True)
    assert ("central" in " ".join(again.warnings), again.breathing.cheyne_stokes.episodes) == (False, 0)


@pytest.mark.parametrize("rule", ["aasm-3", "aasm-4"])
def test_without_desaturations_there_is_no_odi(night, rule):
    events = [x for x in eupnea.score(night, under(rule)).events if x.type != "desaturation"]
    oximetry = eupnea.score(night, under(rule), events=events).breathing.oximetry
    assert (oximetry.desaturations, oximetry.odi3, oximetry.odi4) == (0, 0, 0)


def test_excluded_oximetry_leaves_every_oximetry_figure_and_no_airflow_figure(night):
    spo2 = night.channels["spo2"].samples.copy()
    spo2[5000:5060] = np.minimum(spo2[5000:5060], 60 + np.abs(np.arange(-30, 30)))
    night = replace(night, channels={**night.channels, "spo2": replace(night.channels["spo2"], samples=spo2)})
    first = eupnea.score(night)
    again = eupnea.score(night, events=[*first.events, Event(4990, 80, "spo2_excluded")])
    before, after = first.breathing.oximetry, again.breathing.oximetry
    assert before.nadir_percent < 63 < 85 < after.nadir_percent
    assert after.valid_s == before.valid_s - 80
    assert after.desaturations < before.desaturations
    assert after.at_or_below_88_s < before.at_or_below_88_s - 50
    assert (again.ahi, again.analysed_s) == (first.ahi, first.analysed_s)


def test_the_sheet_says_what_excluded_oximetry_leaves_unchecked(night, automatic):
    scored = score_fully(
        night, given=BareTables(events=[*automatic.events, Event(0, night.duration_s - 900, "spo2_excluded")])
    )
    assert "count in both" in sheet_of(scored, Cover()).texts["both_rules"]
    scored = score_fully(
        night, given=BareTables(events=[*automatic.events, Event(0, night.duration_s, "spo2_excluded")])
    )
    assert "excluded all" in sheet_of(scored, Cover()).texts["oximetry_note"]
    assert not [band for band in typical_events(scored).bands if "SpO" in band.name or "Pulse" in band.name]


def test_both_rules_give_the_same_two_figures(night, automatic):
    strict = eupnea.score(night, under("aasm-4"))
    assert automatic.ahi == automatic.ahi3 == strict.ahi3 > strict.ahi == strict.ahi4 == automatic.ahi4
    assert strict.breathing.oximetry.odi3 == automatic.breathing.oximetry.odi3
    assert eupnea.score(night.keeping(["flow", "accel"])).ahi4 is None


@pytest.mark.parametrize(
    ("scored_by", "asked"), [("aasm-3", "aasm-4"), ("aasm-4", "auto"), ("aasm-4", "aasm-4")]
)
def test_a_rule_is_named_only_over_its_own_figure(night, scored_by, asked):
    first = eupnea.score(night, under(scored_by))
    again = eupnea.score(night, under(asked), events=first.events)
    assert (again.hypopnea_rule, again.ahi, again.ahi3, again.ahi4) == (
        scored_by,
        first.ahi,
        first.ahi3,
        first.ahi4,
    )
    assert ("were scored by" in " ".join(again.warnings)) == (scored_by != asked)


def test_two_minutes_of_wake_leave_the_sleep_an_estimate(night, automatic):
    stages = [epoch.stage for epoch in automatic.epochs]
    stages[200:204] = "WWWW"
    scored = score_fully(night, given=BareTables(stages=stages))
    assert "not been checked against EEG" in " ".join(scored.result.warnings)
    methods = dict(sheet_of(scored, Cover()).methods)
    assert methods["Sleep"].startswith("Estimated")
    assert re.search("The stages are Eupnea's, with [1-4] of 500 changed", methods["Review"])
    assert scored.result.manually_edited


def test_a_night_can_be_found_right(night, automatic):
    for result in (eupnea.score(night, reviewed=True), eupnea.score(night, events=automatic.events)):
        assert (result.manually_reviewed, result.manually_edited, result.ahi) == (True, False, automatic.ahi)


@settings(max_examples=6)
@given(st.randoms(use_true_random=False))
def test_no_count_in_a_figure_or_a_warning_includes_a_removed_event(night, random):
    """A cannula off and a finger out give warnings that count events."""
    spo2 = replace(
        night.channels["spo2"],
        samples=np.where(np.arange(15_000) < 4000, np.nan, night.channels["spo2"].samples),
    )
    night = cannula_off(replace(night, channels={**night.channels, "spo2": spo2}), 9000, 12_000)
    first, share = eupnea.score(night), random.choice([0, 0.3, 0.8])
    kept = [x for x in first.events if x.type == "excluded" or random.random() < share]
    again = eupnea.score(night, events=kept)
    warnings, hypopneas = " ".join(again.warnings), [x.onset_s for x in kept if x.type == "hypopnea"]
    by_chest = sum(a <= onset_s < b for onset_s in hypopneas for a, b in first.backup_spans_s)
    assert f"Its events ({by_chest})" in warnings
    assert f"Hypopneas in that time ({sum(onset_s < 3980 for onset_s in hypopneas)})" in warnings
    assert ("belt-3" in again.hypopnea_rule) == bool(by_chest)
    assert again.breathing.apneas + again.breathing.hypopneas == sum(x.type in BREATHING_EVENTS for x in kept)
    dips, oximetry = sum(x.type == "desaturation" for x in kept), again.breathing.oximetry
    assert (oximetry.desaturations, oximetry.odi3) == (dips, round(3600 * dips / oximetry.valid_s, 1))
    if not kept:
        assert (again.ahi3, again.ahi4, oximetry.hypoxic_burden, again.breathing.effort_source) == (
            0,
            0,
            0,
            None,
        )


def test_every_index_on_the_sheet_follows_from_figures_beside_it(night):
    texts = sheet_of(score_fully(cannula_off(night.keeping(["flow", "accel"]), 9000, 10_000)), Cover()).texts
    assert texts["all.sleep_min"] in texts["ahi_note"]
    assert texts["analysed_sleep"] != texts["tst"]
    for row in ("all", "apneas", "hypopnea", "supine", "non-supine"):
        for index, count, minutes in (("ahi", "in_sleep", "sleep_min"), ("rei", "count", "min")):
            by_hand = 60 * int(texts[f"{row}.{count}"]) / float(texts[f"{row}.{minutes}"])
            assert float(texts[f"{row}.{index}"]) == pytest.approx(by_hand, abs=0.07)
