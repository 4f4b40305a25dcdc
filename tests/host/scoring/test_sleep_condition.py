"""The experimental measures beside the scoring: what they leave alone, and what survives a review."""

import csv
import json
import re
from dataclasses import asdict, replace

import pytest

import eupnea
import sleepers
from breather import night, oximeter
from eupnea import Event, InputError
from eupnea.analysis.condition.features import FEATURES, REM_FEATURES
from eupnea.analysis.condition.tables import PUBLISHED, Tables
from eupnea.analysis.sleep.model import shipped
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.files.scorings.events_and_stages import read_events
from eupnea.files.stored.results import read_results
from eupnea.report.night import night_report
from eupnea.scoring import automatic as automatic_scoring
from eupnea.scoring.pipeline import score_fully
from eupnea.scoring.sleep_condition import Extras
from eupnea.scoring.tables.door import BareTables
from exported_nights import synthetic_night, write_night

FLOW_STATES = eupnea.Settings(sleep=SleepSettings(method="flow-states"))


@pytest.fixture(scope="module")
def recording():
    return synthetic_night(duration_s=7200)


@pytest.fixture(scope="module")
def automatic(recording):
    return eupnea.score(recording)


def arousals_in(result):
    return [event for event in result.events if event.type == "arousal"]


def others_in(result):
    return [event for event in result.events if event.type != "arousal"]


def test_they_change_nothing_but_to_add_arousals(recording, automatic, monkeypatch):
    monkeypatch.setattr(automatic_scoring, "measure_extras", lambda *_, **__: Extras())
    assert automatic.ahi > 5
    assert len(arousals_in(automatic)) > 10
    assert replace(automatic, experimental=None, events=tuple(others_in(automatic))) == eupnea.score(
        recording
    )


def test_arousals_survive_the_saved_table_and_never_pass_for_an_eegs(cli, recording, tmp_path):
    path = write_night(tmp_path / "night.edf", recording)
    first = json.loads(cli("score", path, "--json", "--out", tmp_path / "out").stdout)
    again = eupnea.score(eupnea.read(path), events=read_events(tmp_path / "out" / "events.csv"))
    assert json.loads(again.to_json()) | {"review": None} == first | {"manually_reviewed": True}
    assert first["sleep"]["arousal_index"] is None
    assert first["experimental"]["condition"]["arousals"]["index"] > 5
    (stored,) = read_results(tmp_path / "out" / "result.json", eupnea.Result)
    assert stored.experimental == again.experimental


def test_edits_to_arousals_are_kept(recording, automatic):
    _, second, *rest = arousals_in(automatic)
    kept = [replace(second, duration_s=13.37), *rest]
    edited = eupnea.score(recording, events=others_in(automatic) + kept)
    assert arousals_in(edited) == kept
    assert [x.duration_s for x in edited.experimental.condition.arousals.events] == [
        x.duration_s for x in kept
    ]
    assert edited.sleep.arousal_index is None


def test_arousals_are_still_known_for_ours_after_the_stages_change(recording, automatic):
    restaged = eupnea.score(recording, events=automatic.events, stages=["W"] * 120 + ["S"] * 120)
    assert arousals_in(restaged) == arousals_in(automatic)
    assert restaged.sleep.arousal_index is None
    assert min(x.onset_s for x in restaged.experimental.condition.arousals.events) >= 3600


def test_a_persons_own_arousals_have_their_own_index(recording, automatic):
    theirs = [Event(x.onset_s + 1.25, 5, "arousal") for x in arousals_in(automatic)[::2]]
    result = eupnea.score(recording, events=others_in(automatic) + theirs)
    assert arousals_in(result) == theirs
    assert result.sleep.arousal_index > 0
    ours = automatic.experimental.condition.arousals
    assert result.experimental.condition.arousals == replace(ours, in_events=False)
    assert "Arousal from airflow" not in night_report(
        score_fully(recording, given=BareTables(events=result.events))
    )


def test_the_report_marks_them_experimental(recording, automatic):
    page = night_report(score_fully(recording))
    section = page[page.index('id="experimental"') : page.index("<footer>")]
    assert '<details id="experimental" class="card screen-only' in page
    assert ">Experimental<" in section
    assert f"{automatic.experimental.condition.arousals.index:.1f} /h" in section
    assert "Arousal from airflow (experimental)" in page
    condition, text = automatic.experimental.condition, " ".join(re.sub("<.*?>", " ", section).split())
    assert f"Weighted stability, 0 to 1 {condition.weighted_stability_index:.2f}" in text
    assert f"Quality index, 0 to 1 {condition.quality_index:.2f}" in text
    assert f"Simple score, 0 to 1 {condition.simple_score:.2f}" in text
    assert '<td data-live="arousal"></td>' in page


def test_the_awake_test_runs_on_the_first_wake(recording):
    test = eupnea.score(
        recording, stages=["S"] * 20 + ["W"] * 3 + ["S"] + ["W"] * 216
    ).experimental.awake_test
    assert (test.start_s, test.duration_s) == (720, 120)
    assert eupnea.score(recording, stages=["S"] * 240).experimental.awake_test is None


def test_a_result_from_before_them_still_opens(automatic, tmp_path):
    document = json.loads(automatic.to_json())
    del document["experimental"], document["format_version"]
    (tmp_path / "result.json").write_text(json.dumps(document))
    (stored,) = read_results(tmp_path / "result.json", eupnea.Result)
    assert (stored.ahi, stored.experimental) == (automatic.ahi, None)


def test_a_night_without_airflow_has_none_and_flow_states_says_why():
    assert eupnea.score(night(spo2=oximeter())).experimental is None
    with pytest.raises(InputError, match="needs an airflow channel"):
        eupnea.score(night(spo2=oximeter()), FLOW_STATES)


def test_flow_states_finds_sleep_in_even_breathing_and_warns():
    result = eupnea.score(night(flow=sleepers.breathing(3600)), FLOW_STATES)
    assert [epoch.stage for epoch in result.epochs] == ["W"] * 20 + ["NREM"] * 100
    assert result.sleep_method == "flow-states"
    assert result.experimental.condition.flow_states.sleep_onset_s == pytest.approx(606, abs=4)
    assert any("experimental" in warning for warning in result.warnings)


def test_train_refits_the_tables(cli, tmp_path):
    """These people breathe unevenly in wake, which the published tables take for the transition state."""
    stages = ["N2"] * 60 + ["W"] * 60 + ["N2"] * 120
    for seed, name in enumerate(["ann", "bo", "cy"]):
        path = write_night(
            tmp_path / f"{name}.edf", night(flow=sleepers.breathing(7200, (1800, 3600), seed=seed))
        )
        sleepers.write_stages(path.with_suffix(".stages.csv"), stages)
    cli("train", tmp_path, "--sleep-method", "flow-states", "--out", tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["held_out"]["wake_kappa"] > 0.6
    fitted = json.loads(
        cli("score", tmp_path / "bo.edf", "--model", tmp_path / "model.json", "--json").stdout
    )
    assert {epoch["stage"] for epoch in fitted["epochs"][65:115]} == {"W"}
    assert "W" not in {
        x.stage for x in eupnea.score(eupnea.read(tmp_path / "bo.edf"), FLOW_STATES).epochs[70:115]
    }
    assert (
        fitted["experimental"]["condition"]["flow_states"]["tables"]
        == fitted["settings"]["sleep"]["model_id"]
    )


@pytest.mark.parametrize(
    "damage",
    [
        lambda tables: tables["time_rules"].pop(),
        lambda tables: tables["periodic_rules"].pop(7),
        lambda tables: tables["periodic_rules"][8].update(to=[1]),
        lambda tables: tables["features"][0].update(feature="airflow"),
        lambda tables: tables["features"][0]["rem"].update(edges=[3, 2, 1]),
        lambda tables: tables["patterns"][0].clear(),
    ],
)
def test_damaged_tables_are_refused(damage):
    model = replace(
        shipped("flow"), method="flow-states", parameters=json.loads(json.dumps(asdict(PUBLISHED)))
    )
    assert model.parameters_as(Tables) == PUBLISHED
    damage(model.parameters)
    with pytest.raises(InputError, match="train it again"):
        model.parameters_as(Tables)


def test_breaths_prints_every_feature_and_takes_patient_weights(cli, tmp_path):
    path = write_night(tmp_path / "night.edf", night(flow=sleepers.breathing(1800)))
    rows = list(csv.DictReader(cli("breaths", path).stdout.splitlines()))
    assert list(rows[0])[-23:] == [*FEATURES, *REM_FEATURES, "relative_interval_variation"]
    assert (len(rows), rows[-1]["state"], rows[-1]["since_last_breath_s"]) == (449, "nrem", "4.0")
    weighted = cli(
        "breaths", path, "--set", "sleep.patient.wake=10", "--set", "sleep.patient.nrem=[1,1,0.1,0.1,0.1]"
    )
    assert "nrem" not in weighted.stdout
