"""The night's breathing in figures. None means not measured, or too little time to divide by."""

from dataclasses import dataclass

from eupnea.core.result.timeline import Position


@dataclass(frozen=True, kw_only=True)
class EventFigures:
    """One type of event, counted in the time with usable airflow."""

    type: str
    count: int
    per_h: float | None
    """An hour of usable airflow: the types add up to the REI."""
    per_sleep_h: float | None
    """Those that begin or end in sleep, an hour of sleep: the types add up to the AHI."""
    mean_s: float | None
    longest_s: float | None


@dataclass(frozen=True, kw_only=True)
class PositionFigures:
    position: Position | str
    analysed_s: float
    sleep_s: float | None
    """The sleep within `analysed_s`."""
    count: int
    """Apneas and hypopneas."""
    rei: float | None
    ahi: float | None


@dataclass(frozen=True, kw_only=True)
class OximetrySummary:
    """Rates are an hour of `valid_s`, the time with a valid SpO2 that no reviewer has excluded."""

    valid_s: float
    desaturations: int | None
    """The night's `desaturation` events, which are as deep as the hypopnea rule asks."""
    odi3: float | None
    odi4: float | None
    mean_percent: float
    nadir_percent: float
    baseline_percent: float | None = None
    """The median outside the desaturations."""
    below_90_s: float
    at_or_below_88_s: float | None = None
    hypoxic_burden: float | None
    """The area of the dips that follow apneas and hypopneas, in percent minutes an hour."""


@dataclass(frozen=True, kw_only=True)
class PulseSummary:
    mean_bpm: float
    lowest_bpm: float
    highest_bpm: float


@dataclass(frozen=True, kw_only=True)
class SnoreSummary:
    count: int
    per_h: float | None
    epoch_fraction: float | None
    """The share of the 30 s epochs with usable airflow that hold a snore."""


@dataclass(frozen=True, kw_only=True)
class FlowLimitationSummary:
    breath_fraction: float
    """The share of breaths with a flattened inspiration."""
    duration_s: float
    """The time in `flow_limitation` events, which are runs of such breaths."""
    reras: int
    """An estimate from airflow: a true RERA needs an EEG."""
    reras_per_h: float | None


@dataclass(frozen=True, kw_only=True)
class CheyneStokesSummary:
    episodes: int
    duration_s: float
    fraction: float | None
    """Of the time with usable airflow."""
    cycle_s: float | None


@dataclass(frozen=True, kw_only=True)
class BreathingSummary:
    apneas: int | None
    hypopneas: int | None
    breaths_per_min: float | None = None
    effort_source: str | None = None
    """What told obstructive from central: "belt", "accelerometer" or "airflow"."""
    by_type: tuple[EventFigures, ...] = ()
    """The four types of apnea, then hypopnea; empty without airflow."""
    by_position: tuple[PositionFigures, ...] = ()
    """Each known position that occurred."""
    sides_known: bool = False
    """False where the file does not say which way the accelerometer lay: left and right may be swapped."""
    supine: PositionFigures | None = None
    non_supine: PositionFigures | None = None
    """Left, right and prone together."""
    positional: bool | None = None
    """Whether the supine index is 5 or more and at least twice the non-supine one."""
    oximetry: OximetrySummary | None = None
    pulse: PulseSummary | None = None
    snore: SnoreSummary | None = None
    flow_limitation: FlowLimitationSummary | None = None
    cheyne_stokes: CheyneStokesSummary | None = None
