"""The pooled index, the spread between nights, and whether the breathing has become worse."""

import json
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Literal

from eupnea.core.indices import severity_of
from eupnea.core.result.night import Severity
from eupnea.scoring.verdict import CHILD, NEXT_STEPS, Doubt, too_wide
from eupnea.studies.trend.loan import doubt_about_loan
from eupnea.studies.trend.nights import StoredNight, TrendNight, in_order, measure_night, nights_to_pool

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class DeteriorationRule:
    """A rise must pass both, because the same patient's index varies more the higher it is."""

    rise_per_h: float = 5.0
    rise_fraction: float = 0.3


RULE = DeteriorationRule()


@dataclass(frozen=True, kw_only=True)
class Spread:
    mean: float
    sd: float
    lowest: float
    highest: float


@dataclass(frozen=True, kw_only=True)
class Trend:
    index: Literal["ahi", "rei"]
    """What the severity, the spread and the deterioration rest on."""
    pooled_ahi: float | None
    pooled_rei: float | None
    ahi_range: tuple[float, float] | None
    """The nights' own, weighed by their hours: more nights do not mend a sensor's or a method's errors."""
    severity: Severity | None
    conclusive: bool
    inconclusive_reason: str | None
    next_step: str | None
    pooled_nights: int
    spread: Spread | None
    mean_tst_s: float | None
    mean_wake_s: float | None
    mean_sleep_period_s: float | None
    mean_wake_period_s: float | None
    mean_sleep_periods: float | None
    mean_wake_periods: float | None
    mean_weighted_stability_index: float | None
    deteriorating: bool | None
    deterioration: str
    """The comparison in a sentence."""
    warnings: tuple[str, ...]
    nights: tuple[TrendNight, ...]

    def to_json(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, allow_nan=False)


def compute_trend(
    stored: Sequence[StoredNight], warnings: Iterable[str] = (), *, is_one_patients: bool = False
) -> Trend:
    """Each pooled night is weighed by its hours. The spread and the deterioration take only adequate ones."""
    ordered, order_warnings = in_order(stored)
    nights = [measure_night(night) for night in ordered]
    counted = nights_to_pool(nights)
    with_ahi = [night for night in counted if night.ahi is not None]
    index = "ahi" if len(with_ahi) == len(counted) else "rei"
    values = [getattr(night, index) for night in counted if night.adequate]
    pooled_ahi = _pooled((night.events_in_sleep, night.analysed_sleep_s) for night in with_ahi)
    pooled_rei = _pooled((night.events, night.analysed_s) for night in counted)
    pooled = pooled_ahi if index == "ahi" else pooled_rei
    # A night with no airflow sensor at all, from a wristwatch say, still tells of sleep.
    slept = [night for night in nights if night in counted or night.analysed_s is None]
    deteriorating, sentence = _deterioration(values, index.upper())
    if not is_one_patients and (loan_doubt := doubt_about_loan(ordered)):
        order_warnings.append(loan_doubt)
        sentence += " That holds only if all the nights are one patient's." if deteriorating else ""
    ahi_range = _pooled_range(counted)
    doubt = _doubt_about(nights, counted, ahi_range) or _worse_night(nights, pooled)
    if any(night.child for night in ordered):
        doubt = CHILD
    return Trend(
        index=index,
        pooled_ahi=pooled_ahi,
        pooled_rei=pooled_rei,
        severity=None if pooled is None else severity_of(pooled),
        ahi_range=ahi_range,
        conclusive=doubt is None,
        inconclusive_reason=doubt and doubt.reason,
        next_step=doubt and doubt.next_step,
        pooled_nights=len(counted),
        spread=_spread(values),
        mean_tst_s=_mean(night.tst_s for night in slept),
        mean_wake_s=_mean(night.wake_s for night in slept),
        mean_sleep_period_s=_mean(night.sleep_period_s for night in slept),
        mean_wake_period_s=_mean(night.wake_period_s for night in slept),
        mean_sleep_periods=_mean(night.sleep_periods for night in slept),
        mean_wake_periods=_mean(night.wake_periods for night in slept),
        mean_weighted_stability_index=_mean((night.weighted_stability_index for night in slept), 2),
        deteriorating=deteriorating,
        deterioration=sentence,
        warnings=(*warnings, *order_warnings, *_doubts(nights, counted, with_ahi)),
        nights=tuple(nights),
    )


def _pooled(counts_and_times_s: Iterable[tuple[int | None, float | None]]) -> float | None:
    pairs = [(count or 0, time_s) for count, time_s in counts_and_times_s if time_s]
    return round(3600 * sum(count for count, _ in pairs) / sum(s for _, s in pairs), 1) if pairs else None


def _pooled_range(nights: Sequence[TrendNight]) -> tuple[float, float] | None:
    """None if a night was stored without one."""
    ranges = [(x.ahi_low, x.ahi_high) for x in nights if x.ahi_low is not None and x.ahi_high is not None]
    if not ranges or len(ranges) < len(nights):
        return None
    weights_s = [(x.analysed_s if x.ahi is None else x.analysed_sleep_s) or 0 for x in nights]
    low, high = (round(statistics.fmean(ends, weights_s), 1) for ends in zip(*ranges, strict=True))
    return low, high


def _doubt_about(
    nights: Sequence[TrendNight], pooled: Sequence[TrendNight], ahi_range: tuple[float, float] | None
) -> Doubt | None:
    # That a night is too short is no doubt about it once it is pooled. Its other doubts are in its range.
    doubted = [night for night in pooled or nights if not night.has_class and (night.adequate or not pooled)]
    next_step = next((night.next_step for night in reversed(doubted) if night.next_step), None)
    if not pooled:
        return Doubt(
            "No night is adequate, and together they are not enough.", next_step or NEXT_STEPS["repeat"]
        )
    if 2 * len(doubted) >= len(pooled):
        return Doubt(
            f"Of the pooled nights, {len(doubted)} of {len(pooled)} cannot be acted on.",
            next_step or NEXT_STEPS["repeat"],
        )
    return ahi_range and too_wide(ahi_range, next_step or NEXT_STEPS["refer"])


def _worse_night(nights: Sequence[TrendNight], pooled_per_h: float | None) -> Doubt | None:
    """The night that shows the apnea may be the one that was cut short, or doubted."""
    if pooled_per_h is None or severity_of(pooled_per_h) != "normal":
        return None
    for night in nights:
        least_per_h = night.rei if night.ahi_low is None else night.ahi_low
        if not night.has_class and least_per_h is not None and severity_of(least_per_h) != "normal":
            reason = f"The pooled index is normal, but an inconclusive night has {least_per_h:.1f} or more."
            return Doubt(reason, night.next_step or NEXT_STEPS["repeat"])
    return None


def _mean(values: Iterable[float | None], digits: int = 1) -> float | None:
    known = [value for value in values if value is not None]
    return round(statistics.fmean(known), digits) if known else None


def _spread(values: Sequence[float]) -> Spread | None:
    if len(values) < 2:
        return None
    mean, sd = round(statistics.fmean(values), 1), round(statistics.stdev(values), 1)
    return Spread(mean=mean, sd=sd, lowest=min(values), highest=max(values))


def _deterioration(values: Sequence[float], name: str) -> tuple[bool | None, str]:
    """A sudden rise shows in the last night, a lasting one in the later half. Medians pass over a freak."""
    if len(values) < 2:
        return None, "It takes two adequate nights to show a change."
    half = len(values) // 2
    before, now = statistics.median(values[:-1]), values[-1]
    earlier = (
        f"a median of {before:.1f} in the {len(values) - 1} nights"
        if len(values) > 2
        else f"{before:.1f} the night"
    )
    last = f"The {name} was {now:.1f} in the last adequate night, against {earlier} before."
    if _is_rise(before, now):
        return True, last
    before, now = statistics.median(values[:half]), statistics.median(values[-half:])
    if half > 1 and _is_rise(before, now):
        later = f"The median {name} was {now:.1f} in the last {half} nights"
        return True, f"{later}, against {before:.1f} in the first {half}."
    return False, last


def _is_rise(before: float, now: float) -> bool:
    return round(now - before, 2) >= max(RULE.rise_per_h, round(RULE.rise_fraction * before, 2))


def _doubts(nights: list[TrendNight], pooled: list[TrendNight], with_ahi: list[TrendNight]) -> list[str]:
    doubts = []
    if len(pooled) < len(nights):
        doubts.append(
            f"Inadequate nights ({len(nights) - len(pooled)} of {len(nights)}) are left out of the indices."
        )
    if short := sum(not night.adequate for night in pooled):
        doubts.append(f"Nights that are too short alone ({short}) are enough together, and are pooled.")
    if len(with_ahi) < len(pooled):
        doubts.append(
            f"There is no AHI for {len(pooled) - len(with_ahi)} of the {len(pooled)} pooled nights, "
            "so the trend rests on the REI."
        )
    unsure = [night for night in pooled if night.adequate and night.conclusive is False]
    if steps := dict.fromkeys(night.next_step for night in unsure if night.next_step):
        doubts.append(f"For the inconclusive nights by themselves: {' '.join(steps)}")
    if unsure:
        doubts.append(f"Inconclusive nights ({len(unsure)}) are in the pooled index.")
    rules = {
        "+".join(re.findall(r"aasm-\d|flow-30|manual", night.hypopnea_rule or "")) for night in pooled
    } - {""}
    methods = {night.sleep_method for night in with_ahi} - {"manual"}
    for what, used in (("hypopnea rules", rules), ("sleep methods", methods)):
        if len(used) > 1:
            names = ", ".join(sorted(map(str, used)))
            doubts.append(f"The nights have different {what} ({names}), which alone can move an index.")
    return doubts
