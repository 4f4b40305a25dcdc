"""What a clinic stored with a release opens, whole."""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import pytest

import eupnea

KEPT = Path(__file__).with_name("f1b0b24")
REVIEWED_NIGHTS = pytest.mark.parametrize(
    ("night", "ahi"),
    [(KEPT / "night.edf", 27.4), (KEPT.with_name("8b191d4") / "night.edf.gz", 32.1)],
    ids=["f1b0b24", "8b191d4"],
)


def holds(now, then):
    """Whether every value of `then` is in `now`, which may have more keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def stored(name):
    return json.loads((KEPT / name).read_bytes())


@REVIEWED_NIGHTS
def test_a_batch_finds_a_review_and_leaves_it_alone(tmp_path, night, ahi):
    reviewed = night.with_name("reviewed")
    folder = shutil.copytree(reviewed, tmp_path / "night")
    [outcome] = eupnea.score_batch(night, out=tmp_path)
    assert (outcome.status, outcome.folder) == ("reviewed", folder), outcome.message
    assert outcome.result.ahi == ahi
    assert holds(json.loads(outcome.result.to_json()), stored(reviewed / "result.json"))
    assert all((folder / x.name).read_bytes() == x.read_bytes() for x in reviewed.iterdir())


@REVIEWED_NIGHTS
def test_saved_tables_give_the_same_night_again(cli, night, ahi):
    reviewed = night.with_name("reviewed")
    tables = ("--events", reviewed / "events.csv", "--stages", reviewed / "epochs.csv")
    now, then = json.loads(cli("score", night, "--json", *tables).stdout), stored(reviewed / "result.json")
    assert then["ahi"] == ahi
    for key in ("events", "epochs", "analysed_s", "tst_s", "rei", "ahi", "manually_reviewed"):
        assert holds(now[key], then[key]), key


def test_corrected_tables_keep_their_rule_their_shape_and_their_doubts(cli, tmp_path):
    night = KEPT.with_name("8b191d4") / "night.edf.gz"
    events, epochs = (night.with_name("reviewed") / name for name in ("events.csv", "epochs.csv"))
    cli("score", night, "--events", events, "--stages", epochs, "--out", tmp_path)
    result = eupnea.read_result(tmp_path)
    assert (result.hypopnea_rule, result.sleep.estimated) == ("aasm-3", True)
    assert all((tmp_path / table.name).read_bytes() == table.read_bytes() for table in (events, epochs))


def test_stored_results_give_the_same_trend(cli, tmp_path):
    cli("trend", KEPT / "nights.jsonl", "--out", tmp_path)
    assert holds(json.loads((tmp_path / "trend.json").read_bytes()), stored("trend/trend.json"))
    now, then = (
        list(csv.DictReader((x / "trend.csv").read_text().splitlines())) for x in (tmp_path, KEPT / "trend")
    )
    assert holds(now, then)


def test_a_result_folder_joins_a_trend(cli):
    [night] = json.loads(cli("trend", KEPT / "reviewed", "--json").stdout)["nights"]
    assert (night["ahi"], night["manually_reviewed"]) == (27.4, True)


def test_every_setting_in_a_file_is_still_obeyed(cli):
    result = json.loads(
        cli("score", KEPT / "night.edf", "--settings", KEPT / "settings.toml", "--json").stdout
    )
    assert holds(result["settings"], tomllib.loads((KEPT / "settings.toml").read_text()))
    assert result["hypopnea_rule"] == "aasm-4"


def test_a_model_stages_a_night_as_it_did(cli):
    result = json.loads(
        cli("score", KEPT / "sleeper.beats.csv", "--model", KEPT / "model.json", "--json").stdout
    )
    assert result["tst_range_s"][0] <= result["tst_s"] <= result["tst_range_s"][1]
    stages = " ".join(epoch["stage"] for epoch in result["epochs"])
    assert {"model_id": result["settings"]["sleep"]["model_id"], "stages": stages} == stored(
        "sleeper.staged.json"
    )
