"""A night is known by its recording's id, and one recorder's logs of one night are joined."""

import json
import shutil
from datetime import datetime

import numpy as np
import pytest

import eupnea
from eupnea.files.nights.discovery import find_nights
from rig import SETTINGS, logs, make_bench, record
from simulator.script import Cue, night


@pytest.fixture(scope="module")
def two_parts(tmp_path_factory):
    return logs(record(tmp_path_factory.mktemp("parts"), 150, Cue(50, "write_errors", 1)))


@pytest.fixture(scope="module")
def restarted(tmp_path_factory):
    """Cut off at 22:32 and started again at 22:40; then another recorder's log, and the next night's."""
    bench = make_bench(tmp_path_factory.mktemp("restarted")).run(night(200, Cue(125, "end")))
    for serial, clock in (("EUP-TEST", "01-31T22:40"), ("OTHER", "01-31T22:50"), ("EUP-TEST", "02-01T22:30")):
        bench.settings, bench.clock = SETTINGS | {"serial": serial}, datetime.fromisoformat(f"2026-{clock}")
        shutil.rmtree(bench.flash)
        bench.run(night(70))
    return logs(bench)


def test_copies_and_new_names_change_neither_the_night_nor_its_id(two_parts, tmp_path, cli):
    first, second = (part.read_bytes() for part in two_parts)
    files = {"a.eup": first, "a (1).eup": first, "a_2 - Copy.eup": second[:5000], "renamed.eup": second}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    original = eupnea.read(two_parts[0])
    for path in (tmp_path, *tmp_path.iterdir()):
        copy = eupnea.read(path)
        assert (copy.id, copy.duration_s, copy.warnings) == (original.id, 153.4, original.warnings)
    assert len(cli("score", *tmp_path.iterdir(), "--json").stdout.splitlines()) == 1


def test_a_trend_takes_the_longer_of_two_copies_in_different_folders(two_parts, tmp_path, cli):
    shutil.copy(two_parts[0], tmp_path / "short.eup")
    trend = json.loads(cli("trend", two_parts[0], tmp_path, "--json").stdout)
    assert [night["recording_s"] for night in trend["nights"]] == [153.4]
    assert "its longest result was used" in " ".join(trend["warnings"])


def test_only_one_recorders_logs_of_one_night_are_joined(restarted, tmp_path, cli):
    card = restarted[0].parent
    joined, *others = find_nights(card)
    assert (joined.name, others) == (restarted[0].name + ".night", restarted[2:])
    whole, second = eupnea.read(joined), eupnea.read(restarted[1])
    assert (whole.name, whole.duration_s, second.duration_s) == (restarted[0].stem, 673.4, 73.4)
    assert np.array_equal(
        whole.channels["flow"].samples[6000:], second.channels["flow"].samples, equal_nan=True
    )
    assert "lost its power or its card at minute 2 and was started again" in " ".join(whole.warnings)
    assert "rest of the night is missing" not in " ".join(whole.warnings)
    assert "snore" in eupnea.read(joined, use=["flow"]).channels
    assert "3 minutes judged alike" in cli("verify", joined).stdout
    trend = json.loads(cli("trend", *restarted[:2], joined, "--json").stdout)
    assert [night["recording_s"] for night in trend["nights"]] == [673.4]

    archive = shutil.make_archive(tmp_path / "card", "zip", card)
    assert eupnea.read(f"{archive}/{joined.name}").id == whole.id
