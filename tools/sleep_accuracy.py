"""Print the tables of docs/science/sleep-accuracy.md: every sleep method on every data set that suits it.

Whatever is fitted is fitted again for each person, without that person's nights.
"""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import eupnea
from doc_tables import heading, print_tables, row
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.cardiac.beats import ecg_beats, ppg_beats
from eupnea.analysis.sleep import auto
from eupnea.analysis.sleep.features.heart import Heart
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import (
    CountSettings,
    RatioSettings,
    SleepSettings,
)
from eupnea.core.indices import SEVERITIES, severity_of
from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result import BREATHING_EVENTS
from eupnea.core.result.timeline import is_asleep, spans_of
from eupnea.core.signals import Floats
from eupnea.files.scorings.events_and_stages import read_events, read_stages
from eupnea.files.scorings.references import ScoredNight, find_scored_nights
from eupnea.scoring.ranges import RULES as RANGES
from eupnea.studies.evaluation.agreement import differences
from eupnea.studies.evaluation.nights import compare
from eupnea.studies.evaluation.stages import (
    StagePairs,
    confusion,
    paired,
    pooled,
    sleep_minutes,
    supports,
    tst_errors_min,
)
from eupnea.studies.training.calibration import margins
from sleep_data import DataSet, as_on_the_chest, with_pulse_alone, with_zero_counts
from sleep_weights import print_weights

FIXED_SHARE = 0.8
"""About what a sleep clinic's patients sleep of the night. An estimate should beat assuming it."""


Rows = Iterator[tuple[str, list[StagePairs]]]


def wrist(corpus: Path) -> Rows:
    data = DataSet.read(corpus / "wrist", "wrist")
    yield "asleep throughout", data.asleep_throughout()
    either = RatioSettings()
    for name, ratio in {
        "rise": replace(either, form="rise"),
        "level": replace(either, form="level"),
        "either": either,
        "either, normalised": replace(either, normalise=True),
    }.items():
        yield f"`ratio`, {name}, published", data.unfitted(SleepSettings(method="ratio", ratio=ratio))
        yield f"`ratio`, {name}, fitted", data.fitted(SleepSettings(method="ratio", ratio=ratio))
    for epoch_s in (15, 30, 60, 120):
        sleep = SleepSettings(method="weighted-counts", counts=CountSettings(epoch_s=epoch_s))
        yield f"`weighted-counts`, {epoch_s} s", data.fitted(sleep)
    yield "`cardiorespiratory`, stirring", data.discriminant("stirring")
    yield "`cardiorespiratory`, movement", data.discriminant("movement")
    yield "**`auto`**", data.automatic()
    yield "**`auto`**, as if on the chest", data.changed(as_on_the_chest).automatic()


def heartbeats(corpus: Path) -> Rows:
    data = DataSet.read(corpus / "heartbeats")
    yield "asleep throughout", data.asleep_throughout()
    yield "`cardiorespiratory`, simulated pulse", data.discriminant("pulse")
    yield "**`auto`**, simulated pulse", data.changed(with_pulse_alone).automatic()
    yield "`cardiorespiratory`, beats", data.discriminant("beats")
    nights = data.automatic()
    yield "**`auto`**, beats", nights
    for prefix, source in (("slp", "MIT-BIH"), ("c", "Chang Gung")):
        yield (
            f"the same, {source} nights",
            [x for x, night in zip(nights, data.nights, strict=True) if night[0].name.startswith(prefix)],
        )


def thermistor(corpus: Path) -> Rows:
    data = DataSet.read(corpus / "thermistor")
    yield "asleep throughout", data.asleep_throughout()
    # With no accelerometer every epoch is still, which leaves the breathing half of the flow chart.
    still = data.changed(with_zero_counts)
    yield "`ratio-breathing`, no movement", still.unfitted(SleepSettings(method="ratio-breathing"))
    yield "`flow-states`, published", data.unfitted(SleepSettings(method="flow-states"))
    yield "`flow-states`, fitted", data.fitted(SleepSettings(method="flow-states"))
    for sensor in ("flow", "effort", "belt"):
        yield f"`cardiorespiratory`, {sensor}", data.discriminant(sensor)
    yield "`cardiorespiratory`, effort and belt", data.combined("effort", "belt")
    yield "**`auto`**, flow and belt", data.automatic()
    yield "**`auto`**, flow alone", data.changed(lambda night: night.keeping(["flow", "spo2"])).automatic()


def _fixed_share_errors_min(nights: Sequence[StagePairs]) -> Floats:
    theirs, _, night = np.array([sleep_minutes(x) for x in nights]).T
    return FIXED_SHARE * night - theirs


def _error_and_bias(errors_min: Floats) -> tuple[str, str]:
    return f"{np.abs(errors_min).mean():.0f}", f"{round(errors_min.mean()):+}"


def print_agreement(corpus: Path, data_set: Callable[[Path], Rows]) -> None:
    heading("Method", "Kappa, 2 stages", "3", "4", "Sleep found", "Wake found", "TST error, min", "TST bias")
    for method, nights in data_set(corpus):
        pairs, errors = pooled(nights), tst_errors_min(nights)
        kappas = [confusion(pairs, n).kappa if supports(pairs, n) else None for n in (2, 3, 4)]
        found = map(confusion(pairs, 2).sensitivity, ("sleep", "wake"))
        row(method, *kappas, *found, *_error_and_bias(errors))
        if method == "asleep throughout":
            row(f"{FIXED_SHARE} of the night", *[None] * 5, *_error_and_bias(_fixed_share_errors_min(nights)))


def print_ranges(corpus: Path) -> None:
    """The margins that `auto`'s errors call for, beside the shipped ones, and how often those hold."""
    heading(
        "`auto` from",
        "People",
        "Its errors ask for",
        "Shipped margins",
        "TST in its range",
        "Median range, min",
    )
    wrists, hearts = DataSet.read(corpus / "wrist", "wrist"), DataSet.read(corpus / "heartbeats")
    thermistors = DataSet.read(corpus / "thermistor")
    for name, data in (
        ("a wrist", wrists),
        ("a wrist, as if on the chest", wrists.changed(as_on_the_chest)),
        ("beats", hearts),
        ("a simulated pulse", hearts.changed(with_pulse_alone)),
        ("flow and a belt", thermistors),
        ("flow alone", thermistors.changed(lambda night: night.keeping(["flow", "spo2"]))),
    ):
        people = np.array([person for *_, person in data.nights])
        theirs, ours, night = np.array([sleep_minutes(x) for x in data.automatic()]).T
        errors = (theirs - ours) / night
        less, more = np.array([margins(errors[people != x], len(set(people)) - 1) for x in people]).T
        low = np.maximum(ours - less * night, RANGES.least_sleep_share * ours)
        high = np.minimum(ours + more * night, night)
        first = data.nights[0][0]
        shipped_s = auto.estimate(Night.of(first, BreathingSettings()), SleepSettings()).margins_s or ()
        row(
            name,
            len(set(people)),
            "-{:.2f}, +{:.2f}".format(*margins(errors, len(set(people)))),
            "-{:.2f}, +{:.2f}".format(*(margin_s / first.duration_s for margin_s in shipped_s)),
            float(np.mean((low <= theirs) & (theirs <= high))),
            f"{np.median(high - low):.0f}",
        )


def print_laboratory(corpus: Path) -> None:
    """Nothing was fitted to these nights. The laboratory's AHI is every marked event over its TST."""
    nights = [x for x in find_scored_nights([corpus / "dublin"]) if x.stages and x.events]
    indices, in_range, plain = [], [], {}
    for night in nights:
        assert night.stages and night.events
        recording, stages, events = (
            eupnea.read(night.path),
            read_stages(night.stages),
            read_events(night.events),
        )
        plain[night.path.name] = paired(stages, [epoch.stage for epoch in eupnea.score(recording).epochs])
        if recording.beats_s is not None:
            result = eupnea.score(recording, events=events)
            theirs = len(spans_of(events, BREATHING_EVENTS)) / (sum(map(is_asleep, stages)) * EPOCH_S / 3600)
            indices.append((theirs, result.rei, (result.rei or 0) / FIXED_SHARE, result.ahi))
            in_range.append(result.ahi_range and result.ahi_range[0] <= theirs <= result.ahi_range[1])
    heading("Divided by", "AHI bias /h", "Mean error /h", "Right class", "Class too low", "In its range")
    for name, column in (
        ("Recording time", 1),
        (f"{FIXED_SHARE} of the night", 2),
        ("Eupnea's sleep time", 3),
    ):
        found = differences([(x[0], x[column]) for x in indices])
        steps = [
            SEVERITIES.index(severity_of(x[column])) - SEVERITIES.index(severity_of(x[0])) for x in indices
        ]
        assert found
        held = f"{sum(map(bool, in_range))} of {len(steps)}" if column == 3 else None
        row(
            name,
            found.bias,
            found.mean_absolute_error,
            f"{steps.count(0)} of {len(steps)}",
            sum(x < 0 for x in steps),
            held,
            digits=1,
        )
    heading("Sleep from", "Kappa, 2 stages", "TST error, min", "TST bias")
    oximeters = [name for name in plain if name.endswith(".edf")]
    groups = {"Beats, all nights": [name for name in plain if name not in oximeters]}
    for name in oximeters:
        groups |= {
            f"{Path(name).stem}, {x}": [file]
            for x, file in (("oximeter's pulse", name), ("beats", name.replace(".edf", ".beats.csv")))
        }
    by_beats = [plain[file] for file in groups["Beats, all nights"]]
    row(f"{FIXED_SHARE} of the night", None, *_error_and_bias(_fixed_share_errors_min(by_beats)))
    for name, files in groups.items():
        staged = [plain[file] for file in files]
        row(name, confusion(pooled(staged), 2).kappa, *_error_and_bias(tst_errors_min(staged)))


def print_chest(corpus: Path) -> None:
    methods = ("ratio", "ratio-breathing", "weighted-counts", "auto")
    heading("Night", *(f"`{method}`" for method in methods), "`auto` with the pulse")
    for night in find_scored_nights([corpus / "apnealink"]):
        whole = eupnea.read(night.path)
        runs = [*((whole.keeping(["flow", "accel"]), method) for method in methods), (whole, "auto")]
        row(whole.name, *(_plausibility(night, recording, method) for recording, method in runs))


def _plausibility(night: ScoredNight, recording: Recording, method: str) -> str:
    result = eupnea.score(recording, eupnea.Settings(sleep=SleepSettings(method=method)))
    in_sleep = compare(
        result, None, read_events(night.events) if night.events else None
    ).figures.reference_events_in_sleep
    return f"{result.sleep.efficiency:.2f} / {result.sleep.awakenings} / {in_sleep:.2f}"


def print_beats(corpus: Path) -> None:
    heading("Recording", "ECG error, beats a minute", "PPG error")
    for path in sorted((corpus / "ppg").glob("*.edf")):
        recording = eupnea.read(path)
        with path.with_suffix(".pulse.csv").open(newline="") as file:
            bpm = np.array([float(row["bpm"] or "nan") for row in csv.DictReader(file)])
        count = min(len(bpm) // EPOCH_S, recording.epoch_count)
        monitor = np.nanmean(bpm[: count * EPOCH_S].reshape(count, -1), axis=1)
        found = (ecg_beats(recording.channels["ecg"]), ppg_beats(recording.channels["ppg"]))
        rates = (60 / Heart(beats.time_s, count).intervals.mean(1) for beats in found)
        row(recording.name, *(f"{np.abs(rate - monitor).mean():.1f}" for rate in rates))


TABLES = {
    **{
        data_set.__name__: partial(print_agreement, data_set=data_set)
        for data_set in (wrist, heartbeats, thermistor)
    },
    "weights": print_weights,
    "ranges": print_ranges,
    "dublin": print_laboratory,
    "apnealink": print_chest,
    "ppg": print_beats,
}

if __name__ == "__main__":
    print_tables(__doc__, TABLES)
