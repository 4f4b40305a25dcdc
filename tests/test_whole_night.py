"""From the patient, through the firmware, to the indices: the commands that a user types."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SIMULATE = Path(__file__).parents[1] / "tools" / "simulate.py"


def simulate(*arguments):
    subprocess.run([sys.executable, SIMULATE, *map(str, arguments)], check=True, capture_output=True)


def test_a_synthetic_night_with_a_power_cut_scores_near_its_truth(tmp_path, cli):
    simulate(
        "--card",
        tmp_path / "card",
        "--hours",
        4.1,
        "--oximeter",
        "bci",
        "--truth",
        tmp_path / "truth.json",
        "--power-cut-s",
        7000,
    )
    assert ": OK: " in cli("verify", tmp_path / "card").stdout
    result = json.loads(cli("score", tmp_path / "card", "--json").stdout)
    truth = json.loads((tmp_path / "truth.json").read_text())
    assert result["rei"] == pytest.approx(truth["rei"], abs=2)
    assert result["rei"] < result["ahi"] == pytest.approx(truth["ahi"], abs=3)
    assert (result["severity"], result["hypopnea_rule"]) == ("moderate", "aasm-3")
    assert result["recording_s"] - 30 < result["analysed_s"] == pytest.approx(4.1 * 3600, abs=30)
    assert "the power failed, and the recorder carried on" in " ".join(result["warnings"])
    assert "from the heartbeat" in " ".join(result["warnings"])


def test_a_real_night_scores_the_same_through_the_firmware(tmp_path, cli, corpus):
    night = corpus / "apnealink" / "p011.edf"
    simulate("--card", tmp_path, "--replay", night, "--oximeter", "nonin")
    cli("verify", tmp_path)
    for roles in ("flow,accel", "flow,accel,spo2,pulse"):
        replayed, direct = (
            json.loads(cli("score", x, "--use", roles, "--json").stdout) for x in (tmp_path, night)
        )
        assert replayed["rei"] == pytest.approx(direct["rei"], abs=1)
    odi3 = [x["breathing"]["oximetry"]["odi3"] for x in (replayed, direct)]
    assert odi3[0] == pytest.approx(odi3[1], abs=1)
