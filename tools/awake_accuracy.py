"""Print the measurements of docs/science/awake-test.md."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import stats

import eupnea
from doc_tables import heading, print_tables, row
from eupnea.analysis.awake.analysis import Untestable, analyse_awake
from eupnea.analysis.awake.settings import AwakeSettings
from eupnea.analysis.awake.stretch import take_stretch
from eupnea.core.recording import EPOCH_S, Recording
from eupnea.core.result.timeline import is_asleep
from eupnea.core.signals import runs
from sleep_data import DataSet

AWAKE_STRETCH_S = 180
AWAKE_STRETCHES = 25


def print_awake(corpus: Path) -> None:
    heading(
        "Person",
        "Stretches awake, asleep",
        "Excursions a minute, awake",
        "Asleep",
        "Difference, 95 % interval",
        "A breath, awake",
        "Asleep",
    )
    for recording, stages, person in DataSet.read(corpus / "thermistor").nights:
        awake, asleep = (
            np.array(list(_excursion_rates(recording, chosen))).T
            for chosen in ([x == "W" for x in stages], list(map(is_asleep, stages)))
        )
        low, high = stats.ttest_ind(asleep[0], awake[0], equal_var=False).confidence_interval()  # pyright: ignore[reportAttributeAccessIssue]
        row(
            person,
            f"{len(awake[0])}, {len(asleep[0])}",
            *(f"{x[0].mean():.1f} ± {x[0].std(ddof=1):.1f}" for x in (awake, asleep)),
            f"{asleep[0].mean() - awake[0].mean():+.1f} ({low:+.1f} to {high:+.1f})",
            *(f"{np.mean(x[0] / x[1]):.2f}" for x in (awake, asleep)),
        )


def _excursion_rates(recording: Recording, chosen: Sequence[bool]) -> Iterator[tuple[float, float]]:
    """With the breathing rate, in stretches spread evenly over the chosen epochs."""
    spans_s = (EPOCH_S * runs(np.array(chosen[: recording.epoch_count - 1]))).tolist()
    starts_s = [x for a, b in spans_s for x in range(a, b - AWAKE_STRETCH_S + 1, AWAKE_STRETCH_S)]
    for start_s in starts_s[:: -(-len(starts_s) // AWAKE_STRETCHES)]:
        settings = AwakeSettings(start_s=start_s, duration_s=AWAKE_STRETCH_S)
        try:
            test = analyse_awake(take_stretch(recording, settings), settings).test
        except Untestable:
            continue  # the count of stretches shows how many were left
        if test.breaths_per_min:
            yield test.excursions_per_min, test.breaths_per_min


def print_controls(corpus: Path) -> None:
    """What the excursion rate is with no patient, since a threshold in SD finds excursions in anything."""
    heading("Signal", "Delay, s", "Dimension", "Excursions a minute")
    noise = eupnea.Channel(samples=np.random.default_rng(0).normal(size=6000), rate_hz=10, kind="flow")
    clips = [eupnea.read(path) for path in sorted((corpus / "awake").glob("*.edf"))]
    for recording in (*clips, Recording(duration_s=600, channels={"flow": noise}, name="white noise")):
        test = analyse_awake(take_stretch(recording, AwakeSettings()), AwakeSettings()).test
        row(
            recording.name,
            f"{test.delay_s:g}",
            str(test.dimension or "none"),
            f"{test.excursions_per_min:.1f}",
        )


if __name__ == "__main__":
    print_tables(__doc__, {"awake": print_awake, "controls": print_controls})
