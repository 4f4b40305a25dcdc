"""Which sleep method runs, and its thresholds."""

from dataclasses import InitVar, dataclass, field
from typing import Literal, get_args

from eupnea.analysis.condition.settings import PatientWeights
from eupnea.analysis.sleep.model import Model
from eupnea.core.errors import InputError

RatioForm = Literal["rise", "level", "either"]
StabilitySignal = Literal["auto", "flow", "effort"]


@dataclass(frozen=True, kw_only=True)
class RatioSettings:
    form: RatioForm = "either"
    normalise: bool = False
    rise_ratio: float = 1.7
    level_percentile: float = 94.0
    level: float | None = None
    """A count fitted for one kind of sensor, in place of the night's own percentile."""

    def __post_init__(self) -> None:
        _require(self.form in get_args(RatioForm), "the ratio form must be rise, level or either")
        _require(1 <= self.rise_ratio < 1e6, "the rise ratio must be a number of at least 1")
        _require(0 < self.level_percentile <= 100, "the level's percentile must be over 0 and at most 100")
        _require(self.level is None or 0 <= self.level < 1e6, "the level must be a count of at least 0")


@dataclass(frozen=True, kw_only=True)
class StabilitySettings:
    """Each limit is on a standard deviation over the epoch, as a fraction of the mean."""

    signal: StabilitySignal = "auto"
    tidal_volume: float = 0.20
    inspiratory_time: float = 0.15
    respiratory_rate: float = 0.12
    inspiratory_peak: float = 0.15
    expiratory_peak_location: float = 0.35
    time_since_last_breath: float = 0.25
    least_steady: int = 4
    """How many of the six must be within their limits."""
    least_usable_fraction: float = 0.8

    def __post_init__(self) -> None:
        _require(
            self.signal in get_args(StabilitySignal), "the stability signal must be auto, flow or effort"
        )
        _require(
            1 <= self.least_steady <= 6, "from 1 to 6 of the breathing variables can be required to be steady"
        )


@dataclass(frozen=True, kw_only=True)
class CountSettings:
    epoch_s: int = 30
    threshold: float = 40.0
    """In a wristwatch's counts: 20 is high sensitivity, 40 medium and 80 low."""

    def __post_init__(self) -> None:
        _require(self.epoch_s in (15, 30, 60, 120), "weighted counts need epochs of 15, 30, 60 or 120 s")
        _require(
            0 <= self.threshold < 1e6, "the threshold must be a count of at least 0, such as 20, 40 or 80"
        )


@dataclass(frozen=True, kw_only=True)
class EvidenceSettings:
    """How `auto` weighs an epoch. A field without a unit is in log-odds of wake."""

    within_run_of_events: float = -1.9
    beside_scorers_event: float = -3.6
    longest_gap_in_run_s: float = 90.0
    while_restless: float = 0.5
    restless_g: float = 0.04
    restless_s: float = 10.0
    longest_stillness_s: float = 3600.0
    seated: float = 1.0
    longest_trip_s: float = 1200.0

    # RETIRED_WEIGHTS: they have no effect, and are here so that settings files which name them still load.
    model_limit: float = 2.5
    stable_breathing: float = -0.7
    unstable_breathing: float = 0.7
    lone_event: float = -0.5
    run_of_events: float = -3.0
    moved: float = 1.5
    restless: float = 3.0
    change_of_state: float = 2.5


RETIRED_WEIGHTS = (
    *("model_limit", "stable_breathing", "unstable_breathing", "lone_event"),
    *("run_of_events", "moved", "restless", "change_of_state"),
)


@dataclass(frozen=True, kw_only=True)
class SleepSettings:
    method: str = "auto"
    stages: int | None = None
    """2, 3 or 4. By default, as many as the model tells apart, up to 3."""
    ratio: RatioSettings = field(default_factory=RatioSettings)
    stability: StabilitySettings = field(default_factory=StabilitySettings)
    counts: CountSettings = field(default_factory=CountSettings)
    evidence: EvidenceSettings = field(default_factory=EvidenceSettings)
    patient: PatientWeights = field(default_factory=PatientWeights)
    """For `flow-states` and the experimental measures."""
    model: InitVar[Model | None] = None
    """In place of the shipped one. It is no field, so that a result records only its id."""
    model_id: str | None = None

    def __post_init__(self, model: Model | None) -> None:
        _require(self.stages in (None, 2, 3, 4), "the number of sleep stages must be 2, 3 or 4")
        if model:
            _require(
                self.method in ("auto", model.method),
                f"the model is for {model.method}, not {self.method}; leave out --sleep-method",
            )
            vars(self).update(model=model, model_id=model.id, method=model.method)

    @property
    def fitted(self) -> Model | None:
        return vars(self).get("model")


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)
