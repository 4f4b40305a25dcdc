"""What the recorder worked out in a night, against the mirror."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eupnea.analysis.movement.counts import COUNT_STEP_S
from eupnea.core.errors import InputError, naming
from eupnea.device import mirror
from eupnea.device.tallies import check_tallies
from eupnea.files.nights.discovery import files_on_disk
from eupnea.files.nights.log.contents import Log, read_logs


@dataclass(kw_only=True)
class Verification:
    equal: int = 0
    different_epochs: tuple[int, ...] = ()
    unchecked: int = 0
    """Epochs with no count, or whose samples are in a block that is gone."""
    damaged_blocks: int = 0
    equal_minutes: int = 0
    different_tallies_s: tuple[float, ...] = ()

    @property
    def passed(self) -> bool:
        return not (self.different_epochs or self.different_tallies_s or self.damaged_blocks)


def verify_log(path: Path) -> Verification:
    """Of the whole night, which may be several logs."""
    found = Verification()
    with naming(path), files_on_disk(path) as files:
        for at_s, log in read_logs(files):
            _check_tracks(log)
            _add_counts(found, log, round(at_s / COUNT_STEP_S))
            tallies = check_tallies(log)
            found.equal_minutes += tallies.equal_minutes
            found.different_tallies_s += tuple(at_s + time_s for time_s in tallies.differences_s)
            found.damaged_blocks += log.damaged_blocks
        if found.passed and not found.equal:
            raise InputError(
                "it holds no count that can be checked; record a minute with a working accelerometer"
            )
    return found


def _check_tracks(log: Log) -> None:
    by_tick = ("flow", "accel_x", "accel_y", "accel_z")
    if not all(name in log.tracks for name in (*by_tick, "activity")):
        raise InputError("the log has no acceleration and counts to compare; give a log from the recorder")
    if len({len(log.tracks[name].raw) for name in (*by_tick, "effort") if name in log.tracks}) > 1:
        raise InputError("its channels differ in length; give a log from the recorder")
    if log.tracks["flow"].spec.kind not in mirror.LEAST_TURN:
        raise InputError("its airflow is of a kind that the mirror does not know; upgrade Eupnea")


def _add_counts(found: Verification, log: Log, first_epoch: int) -> None:
    axes, logged = [log.tracks[f"accel_{axis}"] for axis in "xyz"], log.tracks["activity"]
    expected = mirror.counts(np.column_stack([axis.raw for axis in axes]))[: len(logged.raw)]
    count = len(expected)
    lost = mirror.touches(~axes[0].present, before_start=False)[:count]
    marked = mirror.touches(axes[0].marked_missing, before_start=True)[:count]

    comparable = logged.present[:count] & ~lost & ~marked
    wrong = comparable & (logged.raw[:count] != expected)
    invented = marked & logged.present[:count] & ~logged.marked_missing[:count]
    found.equal += int((comparable & ~wrong).sum())
    found.different_epochs += tuple((first_epoch + np.flatnonzero(wrong | invented)).tolist())
    found.unchecked += len(logged.raw) - int((comparable | invented).sum())
