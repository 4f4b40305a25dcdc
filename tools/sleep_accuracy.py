"""Print the tables of docs/science/sleep-accuracy.md: every sleep method on every data set that suits it.

Whatever is fitted is fitted again for each person, without that person's nights.
"""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

import eupnea
from doc_tables import heading, print_tables, row
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.cardiac.beats import ecg_beats, oximeter_pulse, ppg_beats
from eupnea.analysis.movement.seconds import SLIGHTEST_SHAKE
from eupnea.analysis.sleep import auto, weighing
from eupnea.analysis.sleep.cardiorespiratory import log_odds_by_model, mean_log_odds
from eupnea.analysis.sleep.discriminant import WAKE, Discriminant, stages_from
from eupnea.analysis.sleep.features.heart import Heart
from eupnea.analysis.sleep.features.sources import Sources
from eupnea.analysis.sleep.model import Model, shipped
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.ratio_breathing import breathing_epochs
from eupnea.analysis.sleep.settings import (
    CountSettings,
    EvidenceSettings,
    RatioSettings,
    SleepSettings,
    StabilitySettings,
)
from eupnea.core.indices import SEVERITIES, severity_of
from eupnea.core.recording import EPOCH_S, Recording, Worn
from eupnea.core.result import BREATHING_EVENTS, Stage
from eupnea.core.result.timeline import fitted_to, is_asleep, spans_of
from eupnea.core.signals import Bools, Floats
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
from eupnea.studies.training.discriminant import fit
from eupnea.studies.training.examples import Example, TrainingSettings, folds_by_person
from eupnea.studies.training.train import cross_validate, example_of, train

FIXED_SHARE = 0.8
"""About what a sleep clinic's patients sleep of the night. An estimate should beat assuming it."""


@dataclass(frozen=True)
class DataSet:
    nights: Sequence[tuple[Recording, tuple[Stage, ...], str]]

    @classmethod
    def read(cls, folder: Path, worn: Worn = "chest") -> "DataSet":
        nights = find_scored_nights([folder])
        return cls(
            [(eupnea.read(x.path, worn=worn), read_stages(x.stages), x.person) for x in nights if x.stages]
        )

    def asleep_throughout(self) -> list[StagePairs]:
        return [paired(stages, ("S",) * recording.epoch_count) for recording, stages, _ in self.nights]

    def unfitted(self, sleep: SleepSettings) -> list[StagePairs]:
        return [
            paired(
                stages,
                [epoch.stage for epoch in eupnea.score(recording, eupnea.Settings(sleep=sleep)).epochs],
            )
            for recording, stages, _ in self.nights
        ]

    def examples(self, settings: TrainingSettings) -> list[Example[Any]]:
        return [example_of(*night, settings) for night in self.nights]

    def fitted(self, sleep: SleepSettings) -> list[StagePairs]:
        settings = TrainingSettings(sleep=sleep)
        return cross_validate(self.examples(settings), settings)

    def discriminant(self, *sensors: str) -> list[StagePairs]:
        return cross_validate(self.examples(_on(*sensors)), _on(*sensors))

    def held_out_models(self) -> Callable[[str, str], Model]:
        """Gives a sensor's model as it would be without one person. Its trust is the shipped model's."""
        examples = cache(lambda sensor: self.examples(_on(sensor)))

        @cache
        def model_without(person: str, sensor: str) -> Model:
            others = [example for example in examples(sensor) if example.person != person]
            return replace(shipped(sensor), parameters=asdict(fit(others, _on(sensor))))

        return model_without

    def automatic(self, models: Callable[[str, str], Model] | None = None) -> list[StagePairs]:
        """The whole of `auto`, with each model that it asks for fitted to the other people."""
        models = models or self.held_out_models()
        nights = []
        for recording, stages, person in self.nights:
            night = Night.of(recording, BreathingSettings())
            nights.append(
                paired(stages, auto.estimate(night, SleepSettings(), partial(models, person)).stages)
            )
        return nights

    def changed(self, change: Callable[[Recording], Recording]) -> "DataSet":
        return DataSet([(change(recording), stages, person) for recording, stages, person in self.nights])

    def combined(self, *sensors: str) -> list[StagePairs]:
        """A model for each sensor, combined as the shipped ones are, with weights from the other people."""
        by_sensor = {sensor: self.examples(_on(sensor)) for sensor in sensors}
        nights = []
        for fold in folds_by_person(by_sensor[sensors[0]], None):
            models = [
                train([x for i, x in enumerate(by_sensor[s]) if i not in fold], _on(s)) for s in sensors
            ]
            fits = [model.parameters_as(Discriminant) for model in models]
            for i in fold:
                odds = [
                    fit.log_odds(by_sensor[sensor][i].measures.columns(fit.features))
                    for sensor, fit in zip(sensors, fits, strict=True)
                ]
                nights.append(paired(self.nights[i][1], stages_from(mean_log_odds(odds, models), 2)))
        return nights


def _on(*sensors: str) -> TrainingSettings:
    return TrainingSettings(sleep=SleepSettings(method="cardiorespiratory"), sensors=sensors)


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
    yield "**`auto`**, as if on the chest", data.changed(_as_on_the_chest).automatic()


def heartbeats(corpus: Path) -> Rows:
    data = DataSet.read(corpus / "heartbeats")
    yield "asleep throughout", data.asleep_throughout()
    yield "`cardiorespiratory`, simulated pulse", data.discriminant("pulse")
    yield "**`auto`**, simulated pulse", data.changed(_with_pulse_alone).automatic()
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
    still = data.changed(_with_zero_counts)
    yield "`ratio-breathing`, no movement", still.unfitted(SleepSettings(method="ratio-breathing"))
    yield "`flow-states`, published", data.unfitted(SleepSettings(method="flow-states"))
    yield "`flow-states`, fitted", data.fitted(SleepSettings(method="flow-states"))
    for sensor in ("flow", "effort", "belt"):
        yield f"`cardiorespiratory`, {sensor}", data.discriminant(sensor)
    yield "`cardiorespiratory`, effort and belt", data.combined("effort", "belt")
    yield "**`auto`**, flow and belt", data.automatic()
    yield "**`auto`**, flow alone", data.changed(lambda night: night.keeping(["flow", "spo2"])).automatic()


def _with_zero_counts(recording: Recording) -> Recording:
    counts = eupnea.Channel(samples=np.zeros(int(recording.duration_s - 10) // 20), rate_hz=1 / 20)
    return replace(recording, channels={**recording.channels, "activity": counts})


def _as_on_the_chest(recording: Recording) -> Recording:
    """The wrist's movement for the chest's path. At twice the scale of gravity it gives no posture."""
    accel = recording.channels["accel"]
    return replace(recording, worn="chest", channels={"accel": replace(accel, samples=2 * accel.samples)})


def _with_pulse_alone(recording: Recording) -> Recording:
    assert recording.beats_s is not None
    pulse = oximeter_pulse(recording.beats_s, recording.duration_s)
    return replace(recording, beats_s=None, channels={"pulse": pulse})


def print_agreement(corpus: Path, data_set: Callable[[Path], Rows]) -> None:
    heading("Method", "Kappa, 2 stages", "3", "4", "Sleep found", "Wake found", "TST error, min", "TST bias")
    for method, nights in data_set(corpus):
        pairs, errors = pooled(nights), tst_errors_min(nights)
        kappas = [confusion(pairs, n).kappa if supports(pairs, n) else None for n in (2, 3, 4)]
        found = map(confusion(pairs, 2).sensitivity, ("sleep", "wake"))
        row(method, *kappas, *found, f"{np.abs(errors).mean():.0f}", f"{round(errors.mean()):+}")
        if method == "asleep throughout":
            theirs, _, night = np.array([sleep_minutes(x) for x in nights]).T
            errors = FIXED_SHARE * night - theirs
            row(
                f"{FIXED_SHARE} of the night",
                *[None] * 5,
                f"{np.abs(errors).mean():.0f}",
                f"{round(errors.mean()):+}",
            )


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
        ("a wrist, as if on the chest", wrists.changed(_as_on_the_chest)),
        ("beats", hearts),
        ("a simulated pulse", hearts.changed(_with_pulse_alone)),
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


def print_weights(corpus: Path) -> None:
    """What each sign adds to the log-odds of wake, once a model that never saw the person has spoken."""
    heading("Sign", "Nights", "Log-odds of wake", "Standard error")
    for folder, signs_of in (
        ("wrist", _signs_of_movement),
        ("thermistor", _our_signs),
        ("thermistor", _scorers_signs),
    ):
        data = DataSet.read(corpus / folder, "wrist" if folder == "wrist" else "chest")
        models, by_person, names = data.held_out_models(), defaultdict(list), []
        sensors = ["stirring"] if folder == "wrist" else ["effort", "belt"]
        for recording, stages, person in data.nights:
            sources = Sources(Night.of(recording, BreathingSettings()))
            fitted = [models(person, sensor) for sensor in sensors]
            modelled = mean_log_odds(log_odds_by_model(sources, fitted, sensors), fitted)[:, WAKE]
            signs = signs_of(sources, corpus / folder / f"{recording.name}.events.csv")
            truth = np.array(fitted_to(recording.epoch_count, stages))
            rows = np.column_stack([truth == "W", np.ones(len(truth)), modelled, *signs.values()])
            by_person[person].append(rows[(truth != "?") & ~np.isnan(modelled)])
            names = list(signs)
        people = [np.vstack(nights) for nights in by_person.values()]
        # The jackknife: epochs of one person are not independent, so the error comes from leaving each out.
        without_each = np.array([_regressed(people[:i] + people[i + 1 :]) for i in range(len(people))])
        errors = np.sqrt((len(people) - 1) * without_each.var(axis=0))
        for name, weight, error in zip(names, _regressed(people), errors, strict=True):
            row(name, folder, f"{weight:+.1f}", f"{error:.1f}")


def _regressed(people: Sequence[Floats]) -> Floats:
    """The signs' weights in a logistic regression. A row is wake, 1, the model's log-odds, the signs."""
    rows = np.vstack(people)
    regression = LogisticRegression(C=np.inf, fit_intercept=False, max_iter=1000)
    return regression.fit(rows[:, 1:], rows[:, 0]).coef_[0, 2:]


def _signs_of_movement(sources: Sources, _: Path) -> dict[str, Bools]:
    assert sources.stirring
    return {
        "Any movement": sources.stirring.seconds_over(SLIGHTEST_SHAKE) > 0,
        "Restless": weighing.restless_epochs(sources, EvidenceSettings()),
    }


def _our_signs(sources: Sources, _: Path) -> dict[str, Bools]:
    assert sources.flow
    night, limits = sources.night, StabilitySettings()
    events_s, count = spans_of(night.breathing.events, BREATHING_EVENTS), night.recording.epoch_count
    in_run = weighing.epochs_in_runs(weighing.runs_of_events(events_s, EvidenceSettings()), count)
    epochs = breathing_epochs(night, sources.flow, count, EPOCH_S)
    return {
        "In a run of our events": in_run,
        "A lone event of ours": weighing.epochs_with(events_s, count) & ~in_run,
        "Stable breathing, against unstable": epochs.stable(limits) & epochs.usable(limits) & ~in_run,
    }


def _scorers_signs(sources: Sources, events: Path) -> dict[str, Bools]:
    events_s = spans_of(read_events(events), BREATHING_EVENTS)
    return {"A scorer's event": weighing.epochs_with(events_s, sources.night.recording.epoch_count)}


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
    theirs, _, night = np.array([sleep_minutes(plain[file]) for file in groups["Beats, all nights"]]).T
    errors = FIXED_SHARE * night - theirs
    row(f"{FIXED_SHARE} of the night", None, f"{np.abs(errors).mean():.0f}", f"{round(errors.mean()):+}")
    for name, files in groups.items():
        staged = [plain[file] for file in files]
        errors = tst_errors_min(staged)
        row(
            name,
            confusion(pooled(staged), 2).kappa,
            f"{np.abs(errors).mean():.0f}",
            f"{round(errors.mean()):+}",
        )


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
