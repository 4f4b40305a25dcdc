"""Every figure of a night's report as text, by key. The page and the PDF both show these and no others.

An empty text hides its row.
"""

from collections.abc import Collection

import numpy as np

from eupnea.analysis.breathing.hypopneas import has_spo2
from eupnea.analysis.breathing.summary import seconds_with_airflow
from eupnea.analysis.movement.limbs import count_periodic_in_sleep
from eupnea.analysis.sleep.summary import NREM, in_stages
from eupnea.core.indices import hourly_index
from eupnea.core.result import BREATHING_EVENTS, Result
from eupnea.core.signals import Bools, span_mask
from eupnea.report import wording
from eupnea.report.pages import UNKNOWN, figure, percent, span
from eupnea.scoring.judging import Scored
from eupnea.scoring.lights import lit_spans_s
from eupnea.scoring.verdict import advice_for
from eupnea.studies.trend.findings import EVENT_GROUPS

Texts = dict[str, str]

POSITION_GROUPS = {
    "supine": ("supine",),
    "non-supine": ("left", "right", "prone"),
    **{position: (position,) for position in ("left", "right", "prone", "upright")},
}
_DILUTED_BELOW_SHARE = 0.9
DILUTED = "That is too low, since its sleep includes excluded time."


def night_texts(scored: Scored) -> Texts:
    parts = (_indices, _verdict, _times, _events, _positions, _oximetry, _breathing, _sleep)
    return {key: text for part in parts for key, text in part(scored).items()}


def minutes(time_s: float | None) -> str:
    return figure(None if time_s is None else time_s / 60)


def _rate(per_h: float | None, count: int, time_s: float) -> str:
    return f"{figure(per_h, 1, '/h')} ({count} in {minutes(time_s)} min)"


def _share(time_s: float, whole_s: float) -> str:
    return f"{span(time_s)} ({percent(time_s / whole_s)})"


def _indices(scored: Scored) -> Texts:
    """The AHI and the REI, each with its count and its minutes, or with the reason that it is missing."""
    result, timeline = scored.result, scored.timeline
    if result.analysed_s is None:
        ahi_note = "not measured: no airflow"
    elif result.tst_s is None:
        ahi_note = "not measured: sleep time unknown"
    elif result.ahi is None:
        ahi_note = "withheld: too little sleep was analysed"
    else:
        sleep_min = minutes(result.analysed_sleep_s)
        ahi_note = f"an hour of sleep: {result.sleep.events_in_sleep} events in {sleep_min} min"
    if result.analysed_s is None:
        rei_note = "not measured: no airflow"
    elif result.rei is None:
        rei_note = "withheld: too little was analysed"
    else:
        count = timeline.count(BREATHING_EVENTS, timeline.usable)
        rei_note = f"an hour of monitoring: {count} events in {minutes(result.analysed_s)} min"
    return {"ahi": figure(result.ahi), "ahi_note": ahi_note, "rei": figure(result.rei), "rei_note": rei_note}


def range_in_words(ahi_range: tuple[float, float] | None) -> str:
    if ahi_range is None:
        return ""
    low, high = map(figure, ahi_range)
    return f"Four times in five, a laboratory's AHI would be {low} to {high}."


def _verdict(scored: Scored) -> Texts:
    result = scored.result
    monitored = (
        "no airflow signal" if result.analysed_s is None else f"{span(result.analysed_s)} of monitoring"
    )
    if result.backup_s:
        monitored += f", {span(result.backup_s)} of it without airflow"
    return {
        "severity": (result.conclusive and result.severity) or "",
        "inconclusive_reason": result.inconclusive_reason or "",
        "next_step": result.next_step or "",
        "adequacy": "Adequate" if result.adequate else "Inadequate",
        "adequacy_note": monitored,
        "advice": advice_for(result),
        "ahi_range": range_in_words(result.ahi_range),
        "both_rules": _under_both_rules(scored),
        "ratio": _by_movement_alone(scored),
    }


def _under_both_rules(scored: Scored) -> str:
    result, timeline, counts = scored.result, scored.timeline, scored.in_sleep_at
    if not counts:
        return ""
    text = (
        f"With hypopneas at a fall of 3 % the AHI is {figure(result.ahi3)} ({counts[3]} events), "
        f"and at 4 % it is {figure(result.ahi4)} ({counts[4]})."
    )
    hypopneas = (event for event in timeline.in_sleep if event.type == "hypopnea")
    if unchecked := sum(not has_spo2(hypopnea, scored.oximetry.tenths) for hypopnea in hypopneas):
        text += f" Hypopneas with no SpO2 to check them by ({unchecked}) count in both."
    return text


def _by_movement_alone(scored: Scored) -> str:
    result, timeline = scored.result, scored.timeline
    if result.ratio_ahi is None:
        return ""
    count = timeline.count(BREATHING_EVENTS, timeline.usable)
    rate = _rate(result.ratio_ahi, count, int(result.ratio_tst_s or 0))
    is_diluted = (result.analysed_s or 0) < _DILUTED_BELOW_SHARE * result.recording_s
    return f"By movement alone, all events over all sleep: {rate}." + (f" {DILUTED}" if is_diluted else "")


def _how_sleep_is_known(result: Result) -> str:
    if result.tst_range_s is None:
        return "not measured"
    if not result.sleep.estimated:
        return "from reviewed stages"
    return f"estimated without EEG; {' to '.join(map(span, result.tst_range_s))}"


def _times(scored: Scored) -> Texts:
    result = scored.result
    return {
        "tst": span(result.tst_s),
        "tst_note": _how_sleep_is_known(result),
        "monitoring": span(result.analysed_s),
        "analysed_sleep": span(result.analysed_sleep_s),
    }


def _counted(key: str, types: Collection[str], during: Bools, scored: Scored) -> Texts:
    """Both indices, each beside its own count and divisor."""
    result, timeline = scored.result, scored.timeline
    monitored, texts = during & timeline.usable, {}
    by_sleep = (timeline.count_in_sleep(types, during), timeline.sleep_s(during), result.ahi is not None)
    by_monitoring = (timeline.count(types, monitored), int(monitored.sum()), result.analysed_s is not None)
    for names, (count, time_s, is_known) in (
        (("ahi", "in_sleep", "sleep_min"), by_sleep),
        (("rei", "count", "min"), by_monitoring),
    ):
        figures = (figure(hourly_index(count, time_s)), str(count), minutes(time_s))
        texts |= {f"{key}.{name}": x if is_known else UNKNOWN for name, x in zip(names, figures, strict=True)}
    return texts


def _events(scored: Scored) -> Texts:
    timeline, texts = scored.timeline, {}
    counted = [
        x for x in timeline.events if x.type in BREATHING_EVENTS and timeline.starts_in(x, timeline.usable)
    ]
    for key, types in EVENT_GROUPS.items():
        lengths_s = [event.duration_s for event in counted if event.type in types]
        texts |= _counted(key, types, np.ones_like(timeline.usable), scored)
        texts[f"{key}.mean"] = figure(
            round(sum(lengths_s) / len(lengths_s), 1) if lengths_s else None, 0, "s"
        )
        texts[f"{key}.longest"] = figure(round(max(lengths_s), 1) if lengths_s else None, 0, "s")
    mechanisms = [event.mechanism for event in counted if event.type == "hypopnea"]
    texts["mechanisms"] = ""
    if mechanisms:
        texts["mechanisms"] = (
            f"Of the {len(mechanisms)} hypopneas, {mechanisms.count('obstructive')} look obstructive and "
            f"{mechanisms.count('central')} central; the signals do not tell for {mechanisms.count(None)}."
        )
    return texts


def _positions(scored: Scored) -> Texts:
    timeline, breathing = scored.timeline, scored.result.breathing
    dark = ~span_mask(lit_spans_s(scored.night.recording), len(timeline.usable), 1)
    texts = {"positional": ""}
    for key, positions in POSITION_GROUPS.items():
        during = timeline.by_second([epoch.position in positions for epoch in timeline.epochs])
        held_s = int(np.sum(during & dark))
        texts |= {f"{key}.time": span(held_s), **_counted(key, BREATHING_EVENTS, during, scored)}
    if breathing.positional is not None and breathing.supine and breathing.non_supine:
        index = "rei" if breathing.supine.sleep_s is None else "ahi"
        on_back, otherwise = (figure(getattr(x, index)) for x in (breathing.supine, breathing.non_supine))
        texts["positional"] = (
            f"{'Positional' if breathing.positional else 'Not positional'}: "
            f"the {index.upper()} is {on_back} supine and {otherwise} lying otherwise."
        )
    return texts


def _oximetry(scored: Scored) -> Texts:
    oximetry, pulse = scored.result.breathing.oximetry, scored.result.breathing.pulse
    rows = ("falls3", "falls4", "baseline", "mean", "lowest", "below_90", "to_88", "burden", "valid_spo2")
    texts = dict.fromkeys((*rows, "mean_pulse", "pulse_range"), "")
    texts |= {"odi": UNKNOWN, "odi_note": "not measured", "nadir": UNKNOWN, "nadir_note": "not measured"}
    is_all_excluded = scored.final.breathing.signals.has_spo2 and not oximetry
    texts["oximetry_note"] = "The review excluded all of the SpO2." if is_all_excluded else ""
    if oximetry:
        falls, valid_s = scored.oximetry.falls, oximetry.valid_s
        nadir = figure(oximetry.nadir_percent, 0, "%")
        texts |= {
            "odi": figure(oximetry.odi3),
            "odi_note": "falls of 3 % an hour",
            "nadir": nadir,
            "nadir_note": f"{span(oximetry.below_90_s)} below 90 %",
            "falls3": f"{figure(oximetry.odi3, 1, '/h')} ({len(falls)} falls)",
            "falls4": f"{figure(oximetry.odi4, 1, '/h')} ({sum(fall.reaches(4) for fall in falls)} falls)",
            "baseline": figure(oximetry.baseline_percent, 0, "%"),
            "mean": figure(oximetry.mean_percent, 0, "%"),
            "lowest": nadir,
            "below_90": _share(oximetry.below_90_s, valid_s),
            "to_88": _share(oximetry.at_or_below_88_s or 0, valid_s),
            "burden": figure(oximetry.hypoxic_burden, 0, "% min/h"),
            "valid_spo2": f"{minutes(valid_s)} min",
        }
    if pulse:
        texts["mean_pulse"] = figure(pulse.mean_bpm, 0, "bpm")
        texts["pulse_range"] = f"{figure(pulse.lowest_bpm, 0)} to {figure(pulse.highest_bpm, 0, 'bpm')}"
    return texts


def _breathing(scored: Scored) -> Texts:
    breathing = scored.result.breathing
    snore, limitation, periodic = breathing.snore, breathing.flow_limitation, breathing.cheyne_stokes
    airflow_s = int(seconds_with_airflow(scored.final.breathing, scored.timeline).sum())
    texts: Texts = dict.fromkeys(("snores", "limited", "cheyne_stokes"), "not measured")
    texts |= dict.fromkeys(("snoring_epochs", "reras", "cycle", "cheyne_stokes_note"), "")
    texts["breathing_rate"] = figure(breathing.breaths_per_min, 0, "/min")
    if snore:
        texts["snores"] = _rate(snore.per_h, snore.count, airflow_s)
        texts["snoring_epochs"] = percent(snore.epoch_fraction)
    if limitation:
        texts["limited"] = percent(limitation.breath_fraction)
        texts["reras"] = _rate(limitation.reras_per_h, limitation.reras, airflow_s)
    if periodic:
        texts["cheyne_stokes"] = "none found"
    if periodic and periodic.episodes:
        texts["cheyne_stokes"] = f"possible: {_share(periodic.duration_s, airflow_s)}"
        texts["cycle"] = figure(periodic.cycle_s, 0, "s")
        texts["cheyne_stokes_note"] = "Finding Cheyne-Stokes automatically is unreliable: check the signals."
    return texts


def _sleep(scored: Scored) -> Texts:
    sleep, timeline = scored.result.sleep, scored.timeline
    has_rem = sleep.rem_latency_s is not None
    texts = {f"stage.{x}": "" for x in wording.STAGES}
    if sleep.efficiency is not None:
        texts |= {f"stage.{x}": span(time_s) for x, time_s in sleep.stage_s.items() if x in wording.STAGES}
    texts |= {
        "efficiency": percent(sleep.efficiency),
        "latency": span(sleep.latency_s),
        "waso": span(sleep.waso_s),
        "awakenings": figure(sleep.awakenings, 0),
        "rem_latency": span(sleep.rem_latency_s) if has_rem else "",
        "in_wake": "" if sleep.events_in_wake is None else str(sleep.events_in_wake),
    }
    for key, per_h, stages in (("ahi_rem", sleep.ahi_rem, ("R",)), ("ahi_nrem", sleep.ahi_nrem, NREM)):
        during = in_stages(timeline, stages)
        shown = has_rem and scored.result.analysed_s is not None
        texts[key] = (
            _rate(per_h, timeline.count_in_sleep(during=during), timeline.sleep_s(during)) if shown else ""
        )
    for key, per_h, count in (
        ("arousal", sleep.arousal_index, timeline.count({"arousal"}, timeline.asleep)),
        ("limb_movement", sleep.limb_movement_index, count_periodic_in_sleep(timeline) or 0),
    ):
        texts[key] = "" if per_h is None else _rate(per_h, count, int(timeline.asleep.sum()))
    return texts
