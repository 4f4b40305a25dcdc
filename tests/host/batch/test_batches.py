import csv
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import eupnea
from eupnea import Event, InputError
from eupnea.batch.job import Job
from eupnea.batch.night_folder import score_into
from eupnea.batch.nights import score_night
from eupnea.batch.run import run_batch
from eupnea.files.stored.settings import settings_with
from exported_nights import synthetic_night, write_night

REVIEW = Job(events=[Event(100.0, 20.0, "hypopnea")])


@pytest.fixture
def card(tmp_path):
    for seed, name in enumerate("ab"):
        write_night(tmp_path / "card" / f"{name}.edf", synthetic_night(seed))
    return tmp_path / "card"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def batch(paths, out, *settings, **options):
    with ThreadPoolExecutor(1) as executor:
        return eupnea.score_batch(paths, *settings, out=out, executor=executor, **options)


def statuses(*arguments, **options):
    return [outcome.status for outcome in batch(*arguments, **options)]


def rows(out):
    return list(csv.DictReader((out / "summary.csv").read_text("utf-8-sig").splitlines()))


def test_one_bad_file_does_not_stop_the_rest(cli, card, out):
    (card / "=1+2.edf").write_text("no recording")
    done = cli("score", card, card / "missing.edf", card / "a.edf", "--out", out, "--json", status=1)
    printed = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result["name"] for result in printed] == ["a", "b"]
    assert json.loads((out / "a" / "result.json").read_text()) == {"format_version": 1, **printed[0]}
    assert "=1+2.edf" in done.stderr
    assert "missing.edf: there is no such file" in done.stderr
    assert [(row["name"], row["status"], row["ahi"]) for row in rows(out)] == [
        ("'=1+2", "failed", ""),
        ("a", "scored", ""),
        ("b", "scored", ""),
        ("missing", "failed", ""),
    ]
    again = cli("score", card, "--out", out, "--json", status=1)
    assert [json.loads(line) for line in again.stdout.splitlines()] == printed
    assert "2 unchanged" in again.stderr


def test_one_night_loads_no_pool_and_no_report(card):
    script = (
        "import sys; from eupnea.cli.main import cli; cli.main(sys.argv[1:], standalone_mode=False); "
        "print({'jinja2', 'eupnea.report.night', 'typst', 'concurrent.futures.process', 'rich'} & "
        "set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "score", card / "a.edf"], capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1] == "set()"


def test_one_table_cannot_score_several_nights(cli, card, tmp_path):
    (tmp_path / "events.csv").write_text("onset_s,duration_s,type\n")
    assert "one night" in cli("score", card, "--events", tmp_path / "events.csv", status=2).stderr


def test_a_rerun_scores_just_what_changed(card, out, monkeypatch):
    first = batch(card, out)
    written = (out / "a" / "report.html").stat().st_mtime_ns
    again = batch(card, out, worn="chest")
    assert [outcome.status for outcome in again] == ["unchanged"] * 2
    assert json.loads(again[0].result.to_json()) == json.loads(first[0].result.to_json())
    assert (out / "a" / "report.html").stat().st_mtime_ns == written

    before = (card / "b.edf").stat()
    (card / "b.edf").write_bytes((card / "b.edf").read_bytes().replace(b"22.40.07", b"22.40.08"))
    os.utime(card / "b.edf", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert statuses(card, out) == ["unchanged", "scored"]
    (out / "a" / "report.html").unlink()
    assert statuses(card, out) == ["scored", "unchanged"]
    assert statuses(card, out, force=True) == ["scored"] * 2
    monkeypatch.setattr("eupnea.batch.stamp.__version__", "99")
    assert statuses(card, out) == ["scored"] * 2
    assert statuses(card, out, use=["flow"]) == ["scored"] * 2
    assert statuses(card, out, settings_with({"breathing.min_event_s": 12.0}), use=["flow"]) == ["scored"] * 2


def test_a_report_from_the_library_can_be_rescored_alike(card, out):
    batch(card, out, settings_with({"breathing.min_event_s": 12.0}), use=["flow", "accel"], flow_kind="flow")
    options = "--set breathing.min_event_s=12.0 --use flow,accel --flow-kind flow"
    assert options in (out / "a" / "report.html").read_text("utf-8").replace("\\u0027", "")


def test_namesakes_keep_their_own_folders(tmp_path, out):
    for seed, folder in enumerate(["x/room", "y/room", "z"]):
        write_night(tmp_path / folder / "night.edf", synthetic_night(seed))
    (alone,) = batch(tmp_path / "z", out)
    outcomes = batch([tmp_path / name for name in "xyz"], out)
    assert [outcome.folder.name for outcome in outcomes] == ["room-night", "room-night-2", "night"]
    assert outcomes[2].folder == alone.folder
    shutil.move(tmp_path / "y", tmp_path / "moved")
    (moved,) = batch(tmp_path / "moved", out)
    assert (moved.status, moved.folder) == ("unchanged", outcomes[1].folder)


def test_a_review_is_never_overwritten_silently(card, out):
    batch(card, out)
    assert not score_night(card / "a.edf", REVIEW, out / "a", reuse=False).message
    reviewed = (out / "a" / "result.json").read_bytes()

    assert statuses(card, out) == ["reviewed", "unchanged"]
    assert rows(out)[0]["manually_reviewed"] == "yes"
    changed, _ = batch(card, out, use=["flow"])
    assert (changed.status, "--force" in changed.message) == ("failed", True)
    with pytest.raises(InputError, match="holds a reviewed result"):
        score_night(card / "a.edf", Job(), out / "a", reuse=False)
    assert (out / "a" / "result.json").read_bytes() == reviewed

    forced, _ = batch(card, out, force=True)
    assert not forced.result.manually_reviewed
    assert "replaced-1" in forced.message
    assert (out / "a" / "replaced-1" / "result.json").read_bytes() == reviewed


def test_a_second_review_and_a_table_edited_in_place_are_kept(card, out):
    for job in (REVIEW, REVIEW, Job(events=[])):
        score_night(card / "a.edf", job, out, reuse=False)
    assert [path.name for path in out.glob("replaced-*")] == ["replaced-1"]
    assert "hypopnea" in (out / "replaced-1" / "events.csv").read_text()

    score_night(card / "b.edf", Job(), out / "b")
    (out / "b" / "events.csv").write_text("an hour's work")
    assert "replaced-1" in score_night(card / "b.edf", Job(), out / "b").message
    assert (out / "b" / "replaced-1" / "events.csv").read_text() == "an hour's work"


def test_a_later_format_is_not_replaced(card, out):
    batch(card, out)
    (out / "a" / "result.json").write_text('{"format_version": 2}')
    later, _ = batch(card, out)
    assert (later.status, "upgrade" in later.message) == ("failed", True)


def test_the_recording_is_never_an_output(card):
    night = (card / "a.edf").rename(card / "events.csv")
    with pytest.raises(InputError, match="would replace the recording"):
        score_night(night, Job(force=True), card)


def test_a_bad_out_is_one_line(cli, card):
    for nights in (card, card / "a.edf"):
        assert len(cli("score", nights, "--out", card / "b.edf", status=2).stderr.splitlines()) == 1


def test_an_interruption_cancels_the_nights_that_wait(card, out):
    nights = [Path(shutil.copy(card / "a.edf", card / f"{number}.edf")) for number in range(12)]

    def interrupt(_):
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        run_batch(nights, Job(), out=out, executor=executor, on_outcome=interrupt)
    assert 1 <= len(list(out.iterdir())) < len(nights)


@pytest.mark.skipif(multiprocessing.get_start_method() != "fork", reason="the workers must inherit the fault")
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_a_worker_that_dies_fails_only_its_own_night(card, monkeypatch):
    run = Job.run
    monkeypatch.setattr(
        Job, "run", lambda job, night: os._exit(1) if Path(night).stem == "a" else run(job, night)
    )
    assert [outcome.status for outcome in eupnea.score_batch(card)] == ["failed", "scored"]


def test_a_table_that_a_spreadsheet_holds_open_leaves_the_whole_old_scoring(card, out, hold_open):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in out.rglob("*")}

    score_into(out, card / "a.edf", Job(), reuse=False)
    (out / "report.pdf").write_text("of the old scoring")
    before = contents()
    hold_open("events.csv")
    with pytest.raises(InputError, match=r"events\.csv: .* close it"):
        score_into(out, card / "a.edf", REVIEW, reuse=False)
    assert contents() == before


def test_a_closed_pipe_loses_no_result_and_is_told(card, out):
    def run(*options):
        reader, writer = os.pipe()
        os.close(reader)
        command = [sys.executable, "-m", "eupnea", "score", card, "--json", "--jobs", "1", *options]
        done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
        os.close(writer)
        return done.returncode, done.stderr

    status, told = run("--out", out)
    assert (status, "the work was finished" in told, len(rows(out))) == (0, True, 2)
    status, told = run()
    assert (status, "1 of its 2 nights left; add --out" in told) == (2, True)
