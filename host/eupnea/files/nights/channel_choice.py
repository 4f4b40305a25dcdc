"""Which channel is used where a file has several for one role. The signal decides, and not only the label."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from eupnea.analysis.breathing.airflow import condition
from eupnea.analysis.breathing.effort import belt_effort
from eupnea.analysis.breathing.reductions import SWING_HZ, Ventilation, measure_ventilation
from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.analysis.breathing.treatment import RULES as TREATMENT
from eupnea.analysis.oximetry.cleaning import clean_pulse, clean_spo2, suspiciously_steady, unresponsive
from eupnea.core.recording import Channel
from eupnea.core.signals import Bools, long_runs
from eupnea.files.nights.labels import MAYBE_FLOW, Selection, is_in_litres

_LEAST_LIVE_SHARE = 0.5
"""Of the usable time of the best channel. Above it, the preferred one is worth its losses."""
_PRESSURE_OVER_THERMISTOR = 1.5
"""Nasal pressure goes with the square of the flow, so its size varies twice as much as a thermistor's."""
_LEAST_CORRELATION = 0.5
_LEAST_TAKEN_OVER = 0.9
_RELATIVE_SWING_LIMITS = (0.05, 3.0)


def choose_channels(
    channels: Mapping[str, Channel], selection: Selection
) -> tuple[dict[str, Channel], list[str]]:
    """One channel for each role, with warnings that say what was chosen.

    A second candidate comes in under a role such as `spo2_2`, and they are in order of preference.
    """
    by_role: dict[str, list[Channel]] = {}
    for role, channel in channels.items():
        by_role.setdefault(re.sub(r"_\d+$", "", role), []).append(channel)
    flows, unlabelled = by_role.pop("flow", []), by_role.pop(MAYBE_FLOW, [])
    chosen, warnings = _airflows(flows, unlabelled, selection) if flows else ({}, [])
    for role, candidates in by_role.items():
        chosen[role] = candidates[0]
        if len(candidates) > 1:
            chosen[role] = _first_live(candidates, list(map(_LIVE_TIME_S[role], candidates)))
            warnings += _about_the_choice(
                candidates, chosen[role], "has no valid reading for most of the night"
            )
    return chosen, warnings


def _airflows(
    flows: Sequence[Channel], unlabelled: Sequence[Channel], selection: Selection
) -> tuple[dict[str, Channel], list[str]]:
    """The airflow to score, and beside it any thermistor and the mask's flow of a split night."""
    flow, beside, warnings = flows[0], {}, []
    if len(flows) + len(unlabelled) > 1:
        flow, beside, warnings = _best_airflow(flows, unlabelled, selection)
    kind = selection.flow_kind or flow.kind
    if kind is None:
        warnings.append(
            f"The file does not say what {flow.label!r} measures, so it was scored as flow. For nasal "
            "pressure that overstates the events."
        )
    return {"flow": replace(flow, kind=kind or "flow", is_kind_guessed=kind is None), **beside}, warnings


def _best_airflow(
    flows: Sequence[Channel], unlabelled: Sequence[Channel], selection: Selection
) -> tuple[Channel, dict[str, Channel], list[str]]:
    swings = {channel: _ventilation(channel) for channel in (*flows, *unlabelled)}
    wanted = flows[:1] if "flow" in selection.labels else flows
    for mask in (x for x in reversed(flows) if x.kind in ("flow", None)):
        diagnostic = [x for x in wanted if x.kind != "flow" and _takes_turns_with(x, mask, swings)]
        if diagnostic:  # a split night: the cannula has the diagnosis, however short its part is
            untreated_s = {x: _alone(swings[x], swings[mask]).sum() / SWING_HZ for x in diagnostic}
            flow, beside, warnings = _best_of(diagnostic, swings, untreated_s, selection)
            return flow, {"mask_flow": replace(mask, kind="flow"), **beside}, warnings
    live_s = {channel: swing.usable.sum() / SWING_HZ for channel, swing in swings.items()}
    return _best_of(flows, swings, live_s, selection)


def _best_of(
    flows: Sequence[Channel],
    swings: Mapping[Channel, Ventilation],
    live_s: Mapping[Channel, float],
    selection: Selection,
) -> tuple[Channel, dict[str, Channel], list[str]]:
    """`live_s` has every candidate, and `flows` those of them that are labelled as airflow."""
    preferred = flows[0] if "flow" in selection.labels else _first_live(flows, [live_s[x] for x in flows])
    others = [x for x in live_s if x is not preferred and live_s[x] >= _LEAST_LIVE_SHARE * live_s[preferred]]
    may_be_overruled = (
        "flow" not in selection.labels and not selection.flow_kind and not is_in_litres(preferred.unit)
    )
    for other in others if may_be_overruled else ():
        if not is_in_litres(other.unit) and _is_pressure_beside(swings[other], swings[preferred]):
            warning = (
                f"{_named(other, swings)} moves as nasal pressure does, and {_named(preferred, swings)} as a "
                "thermistor does, so the first was scored as nasal pressure."
            )
            return (
                replace(other, kind="pressure"),
                {"thermistor": replace(preferred, kind="thermistor")},
                [warning],
            )
    warnings = _about_the_choice(flows, preferred, "shows no breathing for most of the night")
    for other in (x for x in others if x in flows and preferred.kind != "thermistor"):
        if other.kind == "thermistor":
            return preferred, {"thermistor": other}, warnings
        if may_be_overruled and _is_pressure_beside(swings[preferred], swings[other]):
            return (
                replace(preferred, kind="pressure"),
                {"thermistor": replace(other, kind="thermistor")},
                warnings,
            )
    return preferred, {}, warnings


def _ventilation(channel: Channel) -> Ventilation:
    """The size of the breathing, measured alike whatever the label says that the channel is."""
    kind = "flow" if channel.kind != "thermistor" else channel.kind
    return measure_ventilation(condition(replace(channel, kind=kind)), BreathingSettings.baseline_s)


def _alone(one: Ventilation, other: Ventilation) -> Bools:
    """Where the first shows breathing and the second does not."""
    alone = one.usable.copy()
    alone[: len(other.usable)] &= ~other.usable[: len(alone)]
    return alone


def _takes_turns_with(cannula: Channel, mask: Channel, swings: Mapping[Channel, Ventilation]) -> bool:
    """Whether each shows breathing for a good while, and the cannula does so while the mask does not."""
    by_cannula, by_mask = _alone(swings[cannula], swings[mask]), swings[mask].usable
    if mask.kind is None:  # with no label to go by, it must come after the cannula and take over from it
        instead = _alone(swings[mask], swings[cannula])
        if instead.sum() < _LEAST_TAKEN_OVER * by_mask.sum() or instead.argmax() < by_cannula.argmax():
            return False
    least = TREATMENT.shortest_s * SWING_HZ
    return bool(by_cannula.sum() >= least and long_runs(by_mask, least).any())


def _is_pressure_beside(one: Ventilation, other: Ventilation) -> bool:
    """Whether two channels follow the same breaths, and the first swells and fades clearly more."""
    length = min(len(one.usable), len(other.usable))
    both = one.usable[:length] & other.usable[:length]
    if both.sum() < TREATMENT.shortest_s * SWING_HZ:
        return False
    first, second = (
        np.log(np.clip(x.relative[:length][both], *_RELATIVE_SWING_LIMITS)) for x in (one, other)
    )
    first_varies, second_varies = (np.abs(sizes - np.median(sizes)).mean() for sizes in (first, second))
    if not first_varies > _PRESSURE_OVER_THERMISTOR * second_varies > 0:
        return False
    return bool(np.corrcoef(first, second)[0, 1] >= _LEAST_CORRELATION)


def _first_live(candidates: Sequence[Channel], live_s: Sequence[float]) -> Channel:
    return next(
        x for x, time_s in zip(candidates, live_s, strict=True) if time_s >= _LEAST_LIVE_SHARE * max(live_s)
    )


def _about_the_choice(candidates: Sequence[Channel], chosen: Channel, fault: str) -> list[str]:
    first = candidates[0]
    if chosen is not first:
        return [
            f"The channel {first.label!r} {fault}, so {_named(chosen, candidates)} was scored in its place."
        ]
    if any(other.label == first.label for other in candidates[1:]):
        return [f"Several channels are labelled {first.label!r}, and the first was used."]
    return []


def _named(channel: Channel, among: Iterable[Channel]) -> str:
    """Its label, with its place among any others of that label."""
    namesakes = [other for other in among if other.label == channel.label]
    place = f" (number {namesakes.index(channel) + 1} of that name)" if len(namesakes) > 1 else ""
    return f"{channel.label!r}{place}"


def _live_spo2_s(channel: Channel) -> float:
    spo2 = clean_spo2(channel)
    return float(np.sum(~np.isnan(spo2) & ~suspiciously_steady(spo2) & ~unresponsive(spo2)))


_LIVE_TIME_S: dict[str, Callable[[Channel], float]] = {
    "spo2": _live_spo2_s,
    "pulse": lambda channel: float(np.sum(~np.isnan(clean_pulse(channel)))),
    "effort": lambda channel: float(belt_effort(channel) is not None),
}
