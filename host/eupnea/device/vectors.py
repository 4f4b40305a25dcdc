"""Test vectors for the recorder's arithmetic, and what the mirror makes of them."""

import base64

import numpy as np

from eupnea.analysis.movement.counts import RATE_HZ
from eupnea.core.signals import Ints
from eupnea.device import mirror

_FULL = 32767
_HIGHEST_MV = 3300


def standard_vectors() -> dict[str, Ints]:
    """By the name of each piece of arithmetic: something like a night, then full scale, with holes."""
    random, ticks = np.random.default_rng(0), np.arange(mirror.MINUTE_TICKS)
    breathing = np.sin(ticks * 0.16)
    reads_mv = np.concatenate([1100 + 600 * breathing + random.normal(0, 30, len(ticks))] * 2)
    reads_mv[len(ticks) :] = random.choice([0, _HIGHEST_MV], len(ticks))
    reads_mv[[*range(100, 190), *range(250, len(reads_mv), 37)]] = -1
    flow = np.concatenate([8800 + 3000 * breathing, random.integers(0, 8 * _HIGHEST_MV, len(ticks))])
    flow[::50] = mirror.MISSING
    shaking = random.integers(-_FULL, _FULL, (len(ticks), 3))
    chest = 9000 * breathing[:, None] + shaking // 20
    chest[::70] = mirror.MISSING
    vectors = {
        "airflow_averaging": reads_mv,
        "snore_filter": reads_mv,
        "activity_counts": shaking,
        "breath_counter": flow,
        "chest_sway": chest,
    }
    return {name: vector.astype(np.int64) for name, vector in vectors.items()}


def program_for(name: str, vector: Ints, reads_per_s: int, kind: str) -> str:
    """What has the firmware work through the vector and print its results."""
    text = base64.b64encode(vector.astype("<i2").tobytes())
    return f"from recorder.probes.arithmetic import run\nrun({name!r}, {text!r}, {reads_per_s}, {kind!r})"


def mirrored(name: str, vector: Ints, reads_per_s: int, kind: str) -> list[int]:
    """What the firmware should print. Among ADC reads, a negative one is late."""
    if name == "activity_counts":
        spoiled = mirror.touches(vector[:, 0] == mirror.MISSING, before_start=True)
        return np.where(spoiled, -1, mirror.counts(vector)).tolist()
    if name == "breath_counter":
        return mirror.breaths(vector, kind).ravel().tolist()
    if name == "chest_sway":
        return mirror.sway(vector).ravel().tolist()
    reads = reads_per_s // RATE_HZ
    reads_mv = vector[: len(vector) // reads * reads].reshape(-1, reads)
    if name == "snore_filter":
        return mirror.snore(reads_mv, reads_mv >= 0).tolist()
    means = [mean(reads_mv, reads_mv >= 0) for mean in (mirror.airflow, mirror.effort)]
    return np.column_stack(means).ravel().tolist()
