"""A review is a value, and bare tables become one at the door."""

import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eupnea
from eupnea import Event, InputError, Settings
from eupnea.analysis.breathing import analysis, signals
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.timeline import of_types
from eupnea.scoring import automatic as automatic_scoring
from eupnea.scoring.automatic import Automatic
from eupnea.scoring.pipeline import score_from
from eupnea.scoring.tables.door import BareTables
from exported_nights import cannula_off, night_with_every_sensor, synthetic_night, write_night

ROUNDINGS = {
    "to the nearest": lambda event: (round(event.onset_s), round(event.duration_s)),
    "halves up": lambda event: (math.floor(event.onset_s + 0.5), math.floor(event.duration_s + 0.5)),
    "cut short": lambda event: (int(event.onset_s), int(event.duration_s)),
    "each end": lambda event: (round(event.onset_s), round(event.end_s) - round(event.onset_s)),
}


def under(rule, **others):
    return Settings(breathing=BreathingSettings(hypopnea_rule=rule, **others))


def rounded(events, rounding):
    return [Event(*ROUNDINGS[rounding](event), event.type) for event in events]


def breathing_events(result):
    return of_types(result.events, BREATHING_EVENTS)


@pytest.fixture(scope="module")
def night():
    return cannula_off(
        night_with_every_sensor(15_000, rate_hz=10, ahi=30, dips_percent=(3, 5, 9)), 9000, 10_000
    )


@pytest.fixture(scope="module")
def automatic(night):
    return eupnea.score(night)


@pytest.fixture(scope="module")
def corrected(night, automatic):
    """One event is deleted, one retyped, one moved and one added."""
    deleted, retyped, moved, before_the_added = breathing_events(automatic)[3:7]
    events = [event for event in automatic.events if event not in (deleted, retyped, moved)]
    events += [
        replace(retyped, type="mixed_apnea"),
        replace(moved, duration_s=moved.duration_s + 4),
        Event(before_the_added.end_s + 5, 11, "hypopnea"),
    ]
    return eupnea.score(night, events=events)


@pytest.fixture
def calls(monkeypatch):
    """The costly steps that have run, by name."""
    made = []
    steps = (
        (signals, "condition"),
        (signals, "find_reductions"),
        (analysis, "find_events"),
        (automatic_scoring, "estimate_sleep"),
    )
    for module, name in steps:
        step = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, x=step: made.append(x.__name__) or x(*given))
    return made


@settings(max_examples=12)
@given(
    seed=st.integers(1, 3),
    rule=st.sampled_from(["aasm-3", "aasm-4", "flow-30"]),
    is_rule_given=st.booleans(),
    rounding=st.sampled_from(list(ROUNDINGS)),
    apneas_alone=st.booleans(),
)
def test_a_table_rounded_to_seconds_keeps_its_rule_and_its_ahi(
    seed, rule, is_rule_given, rounding, apneas_alone
):
    night = night_with_every_sensor(15_000, seed, rate_hz=10, ahi=30, dips_percent=(0, 3, 5, 9))
    first = eupnea.score(night, under(rule))
    table = rounded(breathing_events(first) if apneas_alone and is_rule_given else first.events, rounding)
    again = eupnea.score(night, under(rule if is_rule_given else "auto"), events=table)
    assert (again.hypopnea_rule, again.review.events_began_as) == (first.hypopnea_rule, "eupnea")
    assert again.ahi == pytest.approx(first.ahi, abs=0.5)
    assert not any(event.edit for event in again.review.events if event.type in BREATHING_EVENTS)


@pytest.mark.parametrize("name", ["thermistor/ap03", "apnealink/p004", "apnealink/p011"])
def test_so_does_a_real_nights_and_another_scorers_stays_theirs(corpus, name):
    night = Automatic.of(eupnea.read(corpus / f"{name}.edf"), Settings())
    first, theirs = score_from(night, None).result, eupnea.read_events(corpus / f"{name}.events.csv")
    for rounding in ROUNDINGS:
        again = score_from(night, BareTables(rounded(first.events, rounding))).result
        assert (again.hypopnea_rule, again.manually_edited) == (first.hypopnea_rule, False)
        assert again.ahi == pytest.approx(first.ahi, abs=0.5)
        assert again.ahi_range == pytest.approx(first.ahi_range, rel=0.03)
    assert score_from(night, BareTables(rounded(theirs, "to the nearest"))).result.hypopnea_rule == "manual"


def test_the_result_says_how_it_understood_the_tables(night, corrected):
    assert corrected.review.in_words().startswith(
        "Understood from the tables: the events are Eupnea's, with 1 added, 2 changed and 1 removed."
    )
    own = eupnea.score(night, events=[Event(100.3, 20, "apnea")], stages=["N2"] * 500).review
    assert own.in_words().endswith("the events are a person's own. The stages are a person's own")


@pytest.mark.parametrize(
    "tables",
    [
        {"reviewed": True},
        {"stages": ["W"] * 100 + ["N2"] * 400},
        {"events": [Event(200.0 * i + 0.3, 20, "apnea") for i in range(70)]},
        {"events": [Event(200.3, 20, "apnea")], "stages": ["N2"] * 100},
    ],
    ids=["found right", "own stages", "own events", "part of a night"],
)
def test_a_review_gives_the_same_result_again_however_it_is_handed_over(night, tables, tmp_path):
    first = eupnea.score(night, **tables)
    (path := tmp_path / "review.json").write_text(first.review.to_json(), encoding="utf-8-sig")
    for review in (first.review, json.loads(first.review.to_json()), path, str(path)):
        assert eupnea.score(night, review=review).to_json() == first.to_json()


def test_a_review_keeps_its_rule_whichever_is_asked_for(night):
    first = eupnea.score(night, under("aasm-4"), reviewed=True)
    again = eupnea.score(night, review=first.review)
    assert (again.hypopnea_rule, again.ahi, again.ahi3) == (first.hypopnea_rule, first.ahi, first.ahi3)
    assert any("were scored by the 4 % rule" in warning for warning in again.warnings)


def test_the_persons_scoring_stands_when_eupnea_detects_otherwise(night, corrected):
    """Other thresholds and another sleep method stand in for an upgrade."""
    later = under("auto", min_event_s=20)
    later = replace(later, sleep=replace(later.sleep, method="ratio"))
    assert eupnea.score(night, later).rei < corrected.rei - 5
    again = eupnea.score(night, later, review=corrected.review)
    for key in ("events", "epochs", "ahi", "tst_range_s", "hypopnea_rule", "sleep_method", "manually_edited"):
        assert getattr(again, key) == getattr(corrected, key), key


def test_a_reviewed_night_that_is_scored_and_written_is_detected_once(night, corrected, calls, tmp_path):
    result = eupnea.score(night, review=corrected.review)
    for name in ("report.html", "report.pdf", "result.json"):
        eupnea.write(tmp_path / name, night, result)
    assert sorted(calls) == ["condition", "find_events", "find_reductions"]


def test_so_is_one_whose_table_lacks_an_event(night, automatic, calls):
    eupnea.score(night, events=[x for x in automatic.events if x != breathing_events(automatic)[0]])
    assert sorted(calls) == ["condition", "estimate_sleep", "find_events", "find_reductions"]


def test_a_further_edit_repeats_none_of_the_costly_steps(night, corrected, calls):
    kept = Automatic.of(night, Settings())
    score_from(kept, None)
    calls.clear()
    draft = score_from(kept, corrected.review, is_draft=True).result
    assert calls == []
    assert replace(draft, experimental=None) == replace(corrected, experimental=None)
    assert draft.experimental.note.endswith("Measured before the review.")


def test_the_command_takes_a_review_writes_it_and_refuses_it_for_another_night(cli, tmp_path):
    night, other = (write_night(tmp_path / f"{seed}.edf", synthetic_night(seed, 3600)) for seed in (1, 2))
    first = cli("score", night, "--reviewed", "--json", "--out", tmp_path / "out").stdout
    review = tmp_path / "out" / "review.json"
    assert cli("score", night, "--review", review, "--json", "--out", tmp_path / "out").stdout == first
    assert (
        f"{review}: the review is of another recording"
        in cli("score", other, "--review", review, status=2).stderr
    )
    assert (
        "leave out --events" in cli("score", night, "--review", review, "--stages", review, status=2).stderr
    )

    saved = review.read_bytes()
    cli("score", night, "--force", "--out", tmp_path / "out")
    assert (review.exists(), (tmp_path / "out" / "replaced-1" / "review.json").read_bytes()) == (False, saved)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda review: review.update(format_version=2), "upgrade it"),
        (lambda review: review.pop("events"), "events is missing"),
        (lambda review: review.update(recording_s=100_000), "another recording"),
        (lambda review: review["events"][0].update(type="nap"), "must be one of"),
        (lambda review: review["events"][0].update(duration_s=-1), "does not fit its night"),
        (lambda review: review["events"][0].update(onset_s=math.nan), "must be a number"),
        (lambda review: review["stages"].pop(), "differ in length"),
        (lambda review: review.update(estimate=None), "neither an estimate nor"),
    ],
)
def test_a_damaged_review_is_refused_with_its_cause(night, corrected, damage, cause):
    review = json.loads(corrected.review.to_json())
    damage(review)
    with pytest.raises(InputError, match=cause):
        eupnea.score(night, review=review)


def test_a_review_can_be_reported_without_the_airflow_that_it_was_made_with(tmp_path):
    recording = night_with_every_sensor(3600, rate_hz=10)
    review, without = eupnea.score(recording, reviewed=True).review, recording.keeping(["spo2"])
    result = eupnea.score(without, review=review)
    eupnea.write(tmp_path / "report.html", without, result)
    assert result.hypopnea_rule == "manual"
    with pytest.raises(eupnea.InputError, match="unknown rule 'aasm-9'"):
        eupnea.score(recording, review=replace(review, named_rules=("aasm-9",)))
