import json
from datetime import datetime, timedelta
from itertools import pairwise

import edfio
import numpy as np
import pytest

import eupnea
from breather import cannula, oximeter

START = datetime(2025, 1, 31, 23, 0)
DURATION_S = 4 * 3600


def write_edf(path, label, channel, start):
    signal = edfio.EdfSignal(channel.samples, channel.rate_hz, label=label)
    edfio.Edf([signal], starttime=start.time(), recording=edfio.Recording(startdate=start.date())).write(path)
    return path


def onsets_s(seed):
    return 200 + np.cumsum(np.random.default_rng(seed).integers(15, 50, 90) * 4)


def spo2_of(seed):
    return oximeter([(onset + 38, 5) for onset in onsets_s(seed)], DURATION_S)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    flow = cannula([(onset, 28, 0.4) for onset in onsets_s(1)], duration_s=DURATION_S)
    return write_edf(tmp_path_factory.mktemp("night") / "night.edf", "Nasal pressure", flow, START)


@pytest.fixture
def export(tmp_path):
    def write(
        *, seed=1, late_s=0, form="%H:%M:%S %b %d %Y", heading="Time,Oxygen Level,Pulse Rate", spo2=None
    ):
        spo2 = spo2_of(seed).samples if spo2 is None else spo2
        rows = [
            f"{format(START + timedelta(seconds=i + late_s), form) if form else i},{spo2[i]:.0f},61"
            for i in range(100, DURATION_S, 2)
        ]
        (tmp_path / "o2.csv").write_text("\n".join([heading, *rows]))
        return tmp_path / "o2.csv"

    return write


def lag_s(recording):
    added, truth = np.nan_to_num(recording.channels["spo2"].samples - 96), spo2_of(1).samples - 96
    return max(range(-60, 61), key=lambda lag: np.roll(truth, lag) @ added)


@pytest.mark.parametrize(
    ("form", "heading"),
    [
        ("%H:%M:%S %b %d %Y", "Time,Oxygen Level,Pulse Rate"),
        ("%d/%m/%Y,%H:%M:%S", "Date,Time,SpO2(%),PR(bpm)"),
        ("%I:%M:%S %p", "Time,SpO2,Pulse"),
    ],
)
def test_a_true_clock_is_left_alone(night, export, form, heading):
    recording = eupnea.read(night, oximeter=export(form=form, heading=heading))
    assert (abs(lag_s(recording)) <= 1, recording.warnings) == (True, ())
    assert np.isnan(recording.channels["spo2"].samples[:100]).all()


@pytest.mark.parametrize("late_s", [-45, 170, 3600])
def test_a_wrong_clock_is_corrected_by_the_events(night, export, late_s):
    recording = eupnea.read(night, oximeter=export(late_s=late_s))
    assert abs(lag_s(recording)) <= 10
    assert ("earlier" if late_s > 0 else "later") in recording.warnings[0]


def test_a_trace_without_a_clock_is_placed_by_the_events(night, export):
    recording = eupnea.read(night, oximeter=export(form=None))
    assert abs(lag_s(recording)) <= 10
    assert "events alone" in recording.warnings[0]


@pytest.mark.parametrize("late_s", [-9 * 3600, -25 * 365 * 86400])
def test_a_clock_in_another_zone_or_never_set_is_overruled_by_the_events(night, export, late_s):
    recording = eupnea.read(night, oximeter=export(late_s=late_s))
    assert abs(lag_s(recording)) <= 10
    assert "which is not this night" in recording.warnings[0]


@pytest.mark.parametrize("pace", [0.992, 1.005])
def test_a_drifting_clock_is_fitted_in_rate(night, export, pace):
    true = spo2_of(1).samples
    recording = eupnea.read(
        night, oximeter=export(spo2=true.take((np.arange(DURATION_S) * pace).astype(int), mode="clip"))
    )
    assert ("lost" if pace > 1 else "gained") in recording.warnings[-1]
    assert eupnea.score(recording).rei == pytest.approx(90 / 4, abs=0.5)


def test_a_night_in_several_files_is_one_trace_and_the_long_one_corrects_the_short(night, export, tmp_path):
    heading, *rows = export(late_s=3600).read_text().splitlines()
    for name, part in (("a", rows[:300]), ("b", rows[300:])):
        (tmp_path / name).write_text("\n".join([heading, *part]))
    whole, parts = (
        eupnea.read(night, oximeter=x) for x in (export(late_s=3600), [tmp_path / "a", tmp_path / "b"])
    )
    assert np.isfinite(parts.channels["spo2"].samples[120:-20]).mean() > 0.999
    assert eupnea.score(parts).rei == eupnea.score(whole).rei == 90 / 4


def test_readings_as_the_probe_locks_on_give_no_nadir():
    spo2 = spo2_of(1)
    spo2.samples[:70] = [0] * 62 + [80, 80, 81, 83, 86, 90, 93, 96]
    result = eupnea.score(eupnea.Recording(duration_s=DURATION_S, channels={"spo2": spo2}))
    assert result.breathing.oximetry.nadir_percent == 91


def test_a_long_loss_of_spo2_is_told_and_named_though_nothing_is_found_in_it(night, export):
    spo2 = spo2_of(1).samples
    spo2[-1500:] = 255
    result = eupnea.score(eupnea.read(night, oximeter=export(spo2=spo2)))
    assert result.hypopnea_rule == "aasm-3+flow-30"
    assert "Hypopneas in that time (0)" in " ".join(result.warnings)


def test_an_oximeter_alone_gives_its_figures_and_exports_no_codes(export, cli, tmp_path):
    spo2 = spo2_of(1).samples
    spo2[:200] = 127
    path = export(spo2=spo2, heading="Heure,Saturation en oxygène,Pouls")
    printed = " ".join(cli("score", path).stdout.split())
    assert "ODI 22.8 falls of 3 % an hour Lowest SpO2 91 % Under 90 % 0 min" in printed
    cli("export", path, "--out", tmp_path / "out.csv")
    assert ",127" not in (tmp_path / "out.csv").read_text()


def test_an_edf_export_is_read(night, tmp_path):
    path = write_edf(tmp_path / "o2.edf", "SpO2", spo2_of(1), START)
    assert lag_s(eupnea.read(night, oximeter=path)) == 0


def test_a_trace_without_dips_is_taken_on_trust_with_a_warning(night, export):
    steady = 96 + np.arange(DURATION_S) // 600 % 2
    assert "clock alone" in eupnea.read(night, oximeter=export(spo2=steady)).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"late_s": 86400, "seed": 2}, "another night: it starts at 2025-02-01 23:01"),
        ({"seed": 2}, "its falls in SpO2 do not follow"),
        ({"seed": 2, "form": None}, "no clock time"),
        ({"spo2": np.full(DURATION_S, 255)}, "no valid SpO2"),
        ({"heading": "Time,Steps,Pulse"}, "Time,SpO2,Pulse"),
        ({"form": "%H:%M"}, "too coarse"),
    ],
)
def test_a_file_that_cannot_be_this_nights_is_refused(night, export, options, message):
    with pytest.raises(eupnea.InputError, match=rf"o2\.csv: .*{message}"):
        eupnea.read(night, oximeter=export(**options))


def test_a_spreadsheets_day_numbers_are_not_taken_for_seconds(night, tmp_path):
    (tmp_path / "o2.csv").write_text("Time,SpO2\n45688.95833,96\n45688.95838,95\n")
    with pytest.raises(eupnea.InputError, match="day numbers"):
        eupnea.read(night, oximeter=tmp_path / "o2.csv")


def test_a_missing_file_and_a_use_without_spo2_are_refused(night, export, tmp_path):
    with pytest.raises(eupnea.InputError, match=r"gone\.csv"):
        eupnea.read(night, oximeter=tmp_path / "gone.csv")
    with pytest.raises(eupnea.InputError, match="add spo2"):
        eupnea.read(night, oximeter=export(), use=["flow"])


def test_the_command_scores_by_the_added_spo2(cli, night, export):
    done = cli("score", night, "--json", "--oximeter", export(), "--hypopnea-rule", "aasm-4")
    result = json.loads(done.stdout)
    assert (result["hypopnea_rule"], result["breathing"]["hypopneas"]) == ("aasm-4", 90)
    assert result["breathing"]["pulse"]["mean_bpm"] == 61


def in_files(folder, cuts_s, clock):
    """`clock` gives the oximeter's time for a second of the night, and the first second of its file."""
    spo2, paths = spo2_of(1).samples, []
    for first, stop in pairwise([0, *cuts_s, DURATION_S]):
        rows = [f"{clock(i, first):%Y-%m-%d %H:%M:%S},{spo2[i]:.0f}" for i in range(first, stop, 2)]
        paths.append(folder / f"{first}.csv")
        paths[-1].write_text("\n".join(["Time,SpO2", *rows]))
    return paths


def after(start, seconds):
    return start + timedelta(seconds=round(seconds))


SPRING, AUTUMN = datetime(2025, 3, 29, 23, 50), datetime(2025, 10, 25, 23, 50)
CLOCKS = {
    "short files, fast": (START, range(2400, 14_000, 2400), lambda i, _: after(START, i + 600)),
    "short files, another zone": (START, range(2400, 14_000, 2400), lambda i, _: after(START, i - 21_600)),
    "short files, drifting": (START, range(2400, 14_000, 2400), lambda i, _: after(START, 1.005 * i)),
    "begins again": (START, [8000], lambda i, first: after(datetime(2000, 1, 1), i - first)),
    "spring, fast": (SPRING, [], lambda i, _: after(SPRING, i + 180 + 3600 * (i >= 7800))),
    "spring, between files": (SPRING, [7800], lambda i, _: after(SPRING, i + 3600 * (i >= 7800))),
    "spring, in the first file": (SPRING, [10_000], lambda i, _: after(SPRING, i + 3600 * (i >= 7800))),
    "autumn, fast": (AUTUMN, [], lambda i, _: after(AUTUMN, i + 180 - 3600 * (i >= 7800))),
    "autumn, between files": (AUTUMN, [7800], lambda i, _: after(AUTUMN, i - 3600 * (i >= 7800))),
}


@pytest.mark.parametrize("case", CLOCKS)
def test_every_file_finds_its_place_whatever_the_clock_does(tmp_path, case):
    start, cuts_s, clock = CLOCKS[case]
    flow = cannula([(onset, 28, 0.4) for onset in onsets_s(1)], duration_s=DURATION_S)
    night = write_edf(tmp_path / "night.edf", "Nasal pressure", flow, start)
    result = eupnea.score(eupnea.read(night, oximeter=in_files(tmp_path, cuts_s, clock)[::-1]))
    assert (result.rei, result.hypopnea_rule) == (90 / 4, "aasm-3")


def test_an_hour_with_the_probe_off_in_spring_is_only_a_gap(tmp_path):
    flow = cannula([(onset, 28, 0.4) for onset in onsets_s(1)], duration_s=DURATION_S)
    night = write_edf(tmp_path / "night.edf", "Nasal pressure", flow, SPRING)
    first, _, last = in_files(tmp_path, [5000, 8700], lambda i, _: after(SPRING, i))
    recording = eupnea.read(night, oximeter=[first, last])
    assert (recording.warnings, np.isnan(recording.channels["spo2"].samples[5010:8690]).all()) == ((), True)


def test_a_second_file_for_the_same_hours_is_named(night, export, tmp_path):
    other = export(spo2=90.0 + np.arange(DURATION_S) // 900 % 3).rename(tmp_path / "other.csv")
    assert "file 1 gives other readings" in " ".join(eupnea.read(night, oximeter=[other, export()]).warnings)
