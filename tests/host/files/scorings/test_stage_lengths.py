"""One hypnogram, in epochs of any length and in runs."""

import warnings

import pytest

import eupnea

NIGHT = eupnea.Recording(duration_s=7200, channels={})
RUNS = [("W", 1200), ("N2", 2400), ("R", 600), ("W", 300), ("N3", 1800), ("N1", 900)]
STAGES = tuple(stage for stage, length_s in RUNS for _ in range(length_s // 30))
ENDS = [(stage, sum(length_s for _, length_s in RUNS[: i + 1])) for i, (stage, _) in enumerate(RUNS)]


def epochs(epoch_s):
    return [stage for stage, length_s in RUNS for _ in range(length_s // epoch_s)]


@pytest.fixture
def read(tmp_path):
    def read(lines, night=NIGHT):
        (tmp_path / "stages.txt").write_text("\n".join(lines))
        with warnings.catch_warnings(record=True, action="always") as told:
            return eupnea.read_stages(tmp_path / "stages.txt", night), " ".join(str(x.message) for x in told)

    return read


@pytest.mark.parametrize("epoch_s", [1, 5, 15, 20])
def test_a_list_of_short_epochs_is_told_by_filling_the_night(read, epoch_s):
    stages, told = read(epochs(epoch_s))
    assert (stages, f"as epochs of {epoch_s} s" in told) == (STAGES, True)
    assert read(["Epoch,Stage", *(f"{i},{x}" for i, x in enumerate(epochs(epoch_s), 1))])[0] == STAGES


@pytest.mark.parametrize("epoch_s", [1, 15, 20, 30, 60])
def test_onsets_show_the_length_of_an_epoch(read, epoch_s):
    rows = [f"{i * epoch_s},{stage}" for i, stage in enumerate(epochs(epoch_s))]
    assert read(["onset_s,stage", *rows]) == (STAGES, "")


def test_a_list_that_overruns_the_night_and_fits_no_epoch_is_refused(read):
    with pytest.raises(eupnea.InputError, match="20 s or 15 s"):
        read(epochs(20)[:-30])


def test_a_list_that_ends_early_or_just_late_keeps_its_30_s(read):
    assert read(STAGES[:200]) == (STAGES[:200], "")
    assert "If they are shorter epochs" in read(epochs(20)[:255])[1]
    assert read([*STAGES, "W", "W"]) == ((*STAGES, "W", "W"), "")


def test_short_epochs_may_stop_a_few_minutes_early_or_end_unscored(read):
    assert read(epochs(1)[:-210])[0] == STAGES[:-7]
    assert read([*epochs(20)[:270], *["?"] * 84])[0] == (*STAGES[:180], *["?"] * 56)


def test_a_stage_a_minute_is_not_taken_for_half_the_night(read):
    with pytest.raises(eupnea.InputError, match="if each lasts a minute"):
        read(epochs(60))


@pytest.mark.parametrize("epoch_s", [20, 60])
@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Epoch length: {length} s\nepoch,stage", "{number},{stage}"),
        ("epoch,duration,stage", "{number},{length},{stage}"),
        ("epoch,end,stage", "{number},{end},{stage}"),
    ],
)
def test_a_stated_length_holds_for_part_of_a_night(read, epoch_s, heading, row):
    first_hour = enumerate(epochs(epoch_s)[: 3600 // epoch_s], 1)
    rows = [row.format(number=i, stage=x, length=epoch_s, end=i * epoch_s) for i, x in first_hour]
    assert read([heading.format(length=epoch_s), *rows]) == (STAGES[:120], "")


def test_epochs_whose_clock_times_lost_their_seconds_are_refused(read):
    rows = [f"{i // 120 + 1}:{i // 2 % 60:02},{stage}" for i, stage in enumerate(STAGES)]
    with pytest.raises(eupnea.InputError, match="have no seconds"):
        read(["Time,Stage", *rows])


def test_python_does_not_take_short_epochs_for_30_s():
    with pytest.raises(eupnea.InputError, match="epochs of 20 s"):
        eupnea.score(NIGHT, stages=epochs(20))


@pytest.mark.parametrize(
    "lines",
    [
        ["Night 1", "*Duration_sec\t7200.0", "*Datafile\tnight.edf", *(f"{x}\t{end}.0" for x, end in ENDS)],
        ["Stage\tDuration", *(f"{x}\t{end}" for x, end in ENDS)],
        ["Stage,End", *(f"{x},{end}" for x, end in ENDS)],
        ["Stage,Duration", *(f"{x},{length_s}" for x, length_s in RUNS)],
    ],
    ids=["Visbrain", "Visbrain's manual", "ends", "lengths"],
)
def test_runs_by_their_ends_or_lengths(read, lines):
    assert read(lines) == (STAGES, "")


@pytest.mark.parametrize("heading", ["from", "Von", "start_sec"])
def test_runs_that_start_late_keep_their_starts(read, heading):
    lines = [f"{heading},stage,duration", "1200,N2,2400", "3600,R,600"]
    assert read(lines)[0] == (*["?"] * 40, *STAGES[40:140])


def test_runs_beside_an_unknown_column_of_times_are_not_laid_end_to_end(read):
    with pytest.raises(eupnea.InputError, match="no row names the columns onset_s"):
        read(["Start Epoch,Stage,Duration", "41,N2,2400", "121,R,600"])
    assert read([",Stage,Duration", *(f"{i},{x},{s}" for i, (x, s) in enumerate(RUNS))])[0] == STAGES


@pytest.mark.parametrize("last_s", [7200, 6000], ids=["ends", "lengths"])
def test_the_night_tells_a_few_ends_from_a_few_lengths(read, last_s):
    assert read(["Stage\tDuration", "W\t1200", f"N2\t{last_s}"])[0] == ("W",) * 40 + ("N2",) * 200


def test_ends_out_of_order_are_refused(read):
    with pytest.raises(eupnea.InputError, match="line 3 ends before"):
        read(["Stage,End", "W,600", "N2,300"])


@pytest.mark.parametrize("unit_s", [1000, 3600])
def test_ends_in_another_unit_or_with_a_point_for_thousands_are_refused(read, unit_s):
    with pytest.raises(eupnea.InputError, match="give its times in seconds"):
        read(["Stage;End", *(f"{stage};{end / unit_s:.3f}" for stage, end in ENDS)])
