"""Print the measurements of docs/science/sleep-condition.md."""

import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import eupnea
from doc_tables import heading, print_tables, row
from eupnea.analysis.awake.analysis import analyse_awake
from eupnea.analysis.awake.settings import AwakeSettings
from eupnea.analysis.awake.stretch import take_stretch
from eupnea.analysis.breathing.analysis import apnea_evidence
from eupnea.analysis.breathing.apnea_type import apnea_type
from eupnea.analysis.breathing.events import find_events
from eupnea.analysis.condition.analysis import Condition
from eupnea.analysis.condition.arousals import PULSE_RISE_BPM, pulse_rises
from eupnea.analysis.condition.series import trailing_mean
from eupnea.analysis.condition.summary import pulse_errors_bpm
from eupnea.analysis.condition.tables import EDGES, EPFV, I75AV, IPFV, NREM, PUBLISHED, REM, STATES, TSLBV
from eupnea.analysis.condition.therapy import TherapyRules
from eupnea.analysis.sleep.night import Night
from eupnea.analysis.sleep.settings import SleepSettings
from eupnea.core.recording import EPOCH_S
from eupnea.core.result import APNEAS, Event
from eupnea.core.result.sleep import Hypnogram
from eupnea.core.result.timeline import is_asleep, spans_of
from eupnea.core.signals import Floats
from eupnea.files.scorings.events_and_stages import read_events
from eupnea.files.scorings.references import find_scored_nights
from eupnea.scoring.sleep_condition import condition_of, measure_extras
from eupnea.studies.evaluation.stages import StagePairs, confusion, paired, pooled, tst_errors_min
from eupnea.studies.training.examples import TrainingSettings
from eupnea.studies.training.flow_states import TRAINER
from eupnea.studies.training.train import cross_validate, example_of
from sleep_data import DataSet

APNEA_END_WINDOW_S = (-5, 10)
SHUFFLES = 999
LEAK_S, LEAK_EVERY_S = 120, 600


@cache
def cannula_nights(corpus: Path) -> list[tuple[str, Condition, tuple[Event, ...]]]:
    nights = find_scored_nights([corpus / "apnealink"])
    return [(x.path.stem, _condition(x.path), read_events(x.events)) for x in nights if x.events]


def _condition(path: Path) -> Condition:
    return condition_of(eupnea.read(path), eupnea.Settings())[0]


def print_states(corpus: Path) -> None:
    settings = TrainingSettings(sleep=SleepSettings(method="flow-states"))
    examples = [example_of(*night, settings) for night in DataSet.read(corpus / "thermistor").nights]

    def staged_by(tables: object) -> list[StagePairs]:
        return [
            paired(x.stages, TRAINER.predict(tables, x.measures, len(x.stages), settings)) for x in examples
        ]

    heading(
        "Tables",
        "Kappa, 2 stages",
        "3",
        "Sleep found",
        "Wake found",
        "REM found",
        "TST error, min",
        "Onset error, min",
    )
    for name, nights in {
        "asleep throughout": [paired(x.stages, ("S",) * len(x.stages)) for x in examples],
        "published": staged_by(PUBLISHED),
        "refitted, each person left out": cross_validate(examples, settings),
        "refitted, on the nights of the fit": staged_by(TRAINER.fit(examples, settings)),
    }.items():
        two, three = (confusion(pooled(nights), count) for count in (2, 3))
        shares = (
            two.kappa,
            three.kappa,
            two.sensitivity("sleep"),
            two.sensitivity("wake"),
            three.sensitivity("REM"),
        )
        tst = np.abs(tst_errors_min(nights)).mean()
        onsets = [np.argmax([list(map(is_asleep, pair)) for pair in night], axis=0) for night in nights]
        onset = np.abs(np.diff(onsets)).mean() * EPOCH_S / 60
        row(name, *shares, f"{tst:.0f}", f"{onset:.0f}")


def print_cpap(corpus: Path) -> None:
    heading(
        "Night",
        *(f"{x}, min" for x in STATES),
        "Arousals an hour",
        "Stability",
        "Weighted stability",
        "Quality index",
        "Simple score",
        "Heart rate coverage",
    )
    for night in find_scored_nights([corpus / "cpap"]):
        experimental = eupnea.score(eupnea.read(night.path)).experimental
        assert experimental
        found = experimental.condition
        minutes = (f"{time_s / 60:.0f}" for time_s in found.flow_states.state_s.values())
        coverage = f"{found.heart.covered_s / found.heart.stable_sleep_s:.0%}" if found.heart else ""
        row(
            night.path.stem,
            *minutes,
            str(found.arousals.index),
            found.stability_index,
            found.weighted_stability_index,
            found.quality_index,
            found.simple_score,
            coverage,
        )


def print_zero(corpus: Path) -> None:
    """The real flow with an invented leak, which changes no breath or takes half of each expiration."""
    heading(
        "Night", "Offset added, L/s", "Expired over inspired", "Bias, L/s",
        "Harmless leak called mouth leak", "Mouth leak called so",
    )  # fmt: skip
    for night in find_scored_nights([corpus / "cpap"]):
        recording = eupnea.read(night.path)
        flow = recording.channels["flow"]
        leaking = np.arange(len(flow.samples)) / flow.rate_hz % LEAK_EVERY_S >= LEAK_EVERY_S - LEAK_S
        leak = eupnea.Channel(samples=np.where(leaking, 0.8, 0.0), rate_hz=flow.rate_hz, unit="L/s")
        by_mouth = np.where(leaking, np.maximum(flow.samples, flow.samples / 2), flow.samples)
        for offset_l_s in (0, 0.1, 0.4):
            harmless, mouth = (
                condition_of(
                    replace(
                        recording, channels={"flow": replace(flow, samples=x + offset_l_s), "leak": leak}
                    ),
                    eupnea.Settings(),
                )[0]
                for x in (flow.samples, by_mouth)
            )
            breaths, zeroed = harmless.features.breaths, harmless.features.airflow.samples
            row(
                night.path.stem,
                f"{offset_l_s:g}",
                float(breaths.expired_volume.sum() / breaths.volume.sum()),
                f"{zeroed.mean() - np.nanmean(flow.samples):z.3f}",
                *(
                    f"{np.mean([kind == 'mouth' for kind in x.leaks.values()]):.0%}"
                    for x in (harmless, mouth)
                ),
            )


def print_bins(corpus: Path) -> None:
    """The share of breaths in each of the four published bins, and the time that looks periodic."""
    names = (IPFV, EPFV, I75AV, "since_last_breath_variation", TSLBV)
    heading(
        "Nights",
        "IPFV",
        "EPFV",
        "I75AV",
        "TSLBV in s²",
        "TSLBV as used",
        "Breaths",
        "Of them REM",
        "I75AV over 0.01",
        "Periodic",
    )
    for folder in ("cpap", "apnealink", "thermistor"):
        found = [_condition(night.path) for night in find_scored_nights([corpus / folder])]
        values = {name: np.concatenate([getattr(x.features, name) for x in found]) for name in names}
        counts = (np.bincount(np.searchsorted(EDGES, x), minlength=4) for x in values.values())
        states, periodic = (
            np.concatenate([x.states.state for x in found]),
            [x.states.periodic.mean() for x in found],
        )
        row(
            folder,
            *(", ".join(f"{100 * share:.0f}" for share in x / x.sum()) for x in counts),
            str(len(states)),
            str(np.sum(states == REM)),
            f"{np.mean(values[I75AV] > 0.01):.0%}",
            f"{min(periodic):.0%} to {max(periodic):.0%}",
        )


def print_typing(corpus: Path) -> None:
    """[00212] heeds the heartbeat in the airflow only in NREM. These nights are typed without their belts."""
    heading(
        "Nights",
        "Apneas found",
        "Typed as the reference",
        "With the heartbeat only in NREM",
        "In settled wake",
    )
    for folder in ("cpap", "apnealink"):
        tallies = []
        for night in find_scored_nights([corpus / folder]):
            condition, breathing = condition_of(
                eupnea.read(night.path, use=["flow", "accel"]), eupnea.Settings()
            )
            reference = (
                [x for x in read_events(night.events) if x.type in ("obstructive_apnea", "central_apnea")]
                if night.events
                else []
            )
            depth = trailing_mean(condition.asleep, TherapyRules().depth_s)
            for apnea in find_events(breathing.signals).apneas:
                if true := next(
                    (x.type for x in reference if x.onset_s < apnea.end_s and apnea.onset_s < x.end_s), None
                ):
                    evidence = apnea_evidence(breathing.signals, apnea)
                    state = condition.states.state[
                        max(condition.observed.onset_s.searchsorted(apnea.onset_s) - 1, 0)
                    ]
                    heeded = evidence if state == NREM else replace(evidence, oscillation=None)
                    tallies.append(
                        (
                            1,
                            apnea_type(evidence) == true,
                            apnea_type(heeded) == true,
                            depth[int(apnea.onset_s)] < 1e-6,
                        )
                    )
        row(folder, *map(str, np.sum(tallies, axis=0)))


def print_arousals(corpus: Path) -> None:
    """By chance: all the arousals moved by one random offset through sleep, which keeps their rhythm."""
    heading(
        "Night", "Arousals an hour", "Apneas", "End in an arousal", "By chance", "Pulse rise, bpm",
        "At random times", "p", "After apneas with an arousal", "Without",
    )  # fmt: skip
    generator, totals = np.random.default_rng(0), []
    for name, condition, reference in cannula_nights(corpus):
        onsets_s = np.array([arousal.onset_s for arousal in condition.arousals])
        ends_s = np.array([end_s for _, end_s in spans_of(reference, APNEAS)])
        sleep_s = np.flatnonzero(condition.sleep)
        offsets = generator.integers(len(sleep_s), size=SHUFFLES)
        moved = [np.sort(sleep_s.take(np.searchsorted(sleep_s, onsets_s) + x, mode="wrap")) for x in offsets]
        ended, chance = _followed(ends_s, onsets_s), np.mean([_followed(ends_s, x) for x in moved])
        rise, *random = (np.nanmean(pulse_rises(condition.pulse, x)) for x in (onsets_s, *moved))
        p = (1 + np.sum(np.array(random) >= rise)) / (1 + SHUFFLES)
        after = [f"{np.nanmean(pulse_rises(condition.pulse, ends_s[x])):.1f}" for x in (ended, ~ended)]
        index = f"{3600 * len(onsets_s) / len(sleep_s):.0f}"
        row(
            name,
            index,
            str(len(ends_s)),
            f"{ended.mean():.0%}",
            f"{chance:.0%}",
            f"{rise:.1f}",
            f"{np.mean(random):.1f}",
            f"{p:.3f}",
            *after,
        )
        totals.append((len(ends_s), ended.sum(), chance * len(ends_s), rise, np.mean(random)))
    apneas, ended, chance, rise, random = np.sum(totals, axis=0)
    means = (f"{x / len(totals):.1f}" for x in (rise, random))
    row("All", "", f"{apneas:.0f}", f"{ended / apneas:.0%}", f"{chance / apneas:.0%}", *means, "", "", "")


def _followed(ends_s: Floats, onsets_s: Floats) -> np.ndarray:
    first, stop = (np.searchsorted(onsets_s, ends_s + edge_s) for edge_s in APNEA_END_WINDOW_S)
    return stop > first


def print_pulse_lookup(corpus: Path) -> None:
    """The weights of PULSE_RISE_BPM: in each bin, the mean over people of their mean rise."""
    nights = [
        np.array(
            [(x.intensity, x.pulse_rise_bpm) for x in condition.arousals if x.pulse_measured and x.intensity]
        ).T
        for _, condition, _ in cannula_nights(corpus)
    ]
    bins = range(len(PULSE_RISE_BPM.weights))
    means = np.array(
        [[rises[np.searchsorted(PULSE_RISE_BPM.edges, x) == i].mean() for i in bins] for x, rises in nights]
    )
    heading("Intensity up to", *map(str, PULSE_RISE_BPM.edges), "above")
    row("Pulse rise, bpm", *(f"{bpm:.1f}" for bpm in means.mean(axis=0)))
    errors = []
    for i, (intensity, rises) in enumerate(nights):
        others = np.delete(means, i, axis=0).mean(axis=0)
        looked_up = replace(PULSE_RISE_BPM, weights=tuple(others))(intensity)
        errors.append([np.abs(rises - guess).mean() for guess in (looked_up, others.mean())])
    print(
        "\nEach person left out, the mean error is {:.1f} bpm, and {:.1f} for one constant.".format(
            *np.mean(errors, axis=0)
        )
    )


def print_heart(corpus: Path) -> None:
    heading("Night", "Stable sleep, min", "Coverage of it", "Of all sleep", "Mean error, bpm", "Within 5 bpm")
    nights = [
        (
            name,
            x.stable_epochs.sum(),
            np.sum(~np.isnan(x.heart.bpm)),
            x.sleep.sum() / EPOCH_S,
            pulse_errors_bpm(x, x.heart),
        )
        for name, x, _ in cannula_nights(corpus)
        if x.heart
    ]
    _, *counts, all_errors = zip(*nights, strict=True)
    for name, stable, covered, sleep, errors in (
        *nights,
        ("All", *map(sum, counts), np.concatenate(all_errors)),
    ):
        known = np.abs(errors[~np.isnan(errors)])
        accuracy = (f"{known.mean():.1f}", f"{np.mean(known <= 5):.0%}") if len(known) else ("", "")
        row(
            name,
            f"{stable * EPOCH_S / 60:.0f}",
            f"{covered / stable:.0%}",
            f"{covered / sleep:.0%}",
            *accuracy,
        )


def print_speed(corpus: Path) -> None:
    """The least of three runs."""
    heading("Night", "Hours", "CPU s in the experimental measures", "In the awake test of an hour")
    for path in (corpus / "apnealink" / "p004.edf", corpus / "cpap" / "n3.edf"):
        recording, settings = eupnea.read(path), eupnea.Settings()
        night = Night.of(recording, settings.breathing)
        hypnogram = Hypnogram(tuple(epoch.stage for epoch in eupnea.score(recording).epochs), None)
        times_s = []
        for _ in range(3):
            started_s = time.process_time()
            measure_extras(night, hypnogram, settings.sleep)
            between_s = time.process_time()
            analyse_awake(take_stretch(recording, AwakeSettings()), AwakeSettings())
            times_s.append((between_s - started_s, time.process_time() - between_s))
        row(
            recording.name,
            f"{recording.duration_s / 3600:.1f}",
            *(f"{x:.2f}" for x in np.min(times_s, axis=0)),
        )


CHECKS = {
    "states": print_states,
    "cpap": print_cpap,
    "zero": print_zero,
    "bins": print_bins,
    "typing": print_typing,
    "arousals": print_arousals,
    "lookup": print_pulse_lookup,
    "heart": print_heart,
    "speed": print_speed,
}


if __name__ == "__main__":
    print_tables(__doc__, CHECKS)
