"""Which channel is which, from the labels that recorders give them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from eupnea.analysis.breathing.leak import litres_per_s
from eupnea.core.errors import InputError
from eupnea.core.recording import Channel, FlowKind, is_kept
from eupnea.core.text import fold

_AXES = ("accel_x", "accel_y", "accel_z")
_BELT = "(resp|respiration|effort|rip|belt)?"

OPTIONS_FOR_WARNINGS = {
    "Several channels are labelled": "--channel ROLE=#N picks channel N of those that share a label",
    "No channel was recognised as airflow": "--channel flow=LABEL names the airflow",
    "No channel was recognised as SpO2": "--channel spo2=LABEL names the SpO2",
    "The file does not say what": "--flow-kind says what the airflow channel measures",
}
"""By a warning's first words: what the person at the terminal can do, which the clinician is spared."""
_BARE_PRESSURE = "pressure"  # the nose's or a mask's, so any other airflow comes first

# Patterns match the whole folded label. Within a role the earlier pattern wins.
_FLOW_KINDS: dict[FlowKind, str] = {
    "pressure": (
        "(resp|flow|airflow)?(nasal|nasalp(res+(ure)?)?|nasalflow|npress?(ure)?|np|ptaf|pflow|nasaldruck"
        "|can+ula(flow|pressure)?|nasalcan+ula|pres+(ure)?flow|naf2pa1|pressionnasale)"
        "|(air)?flow(pr|press|pressure|dr)"
    ),
    "flow": "flow40ms|(cpap|pap|mask|patient|c)flow|flowpatient|pneumotach|xflow",
    "thermistor": (
        "(resp|flow|airflow)?(oronasal|therm|thermal|thermistor|thermocouple|thermo)(flow)?|(air)?flowth"
        "|nasaltherm(istor)?"
    ),
}
_PATTERNS: dict[str, Sequence[str]] = {
    "flow": (
        *_FLOW_KINDS.values(),
        "(resp|nasal)?(air)?flow[12]?|newair|luftstrom|atemfluss|fluss|flujo|flusso|debit",
        _BARE_PRESSURE,
    ),
    "effort": (f"{_BELT}(thorax|thor|tho|thoracic|chest|ribcage){_BELT}(res)?", "(resp)?(effort|belt)|resp"),
    "abdomen": (f"{_BELT}(abdomen|abdo?|abdominal|abdom){_BELT}(res)?",),
    "spo2": (
        "s[ap][o0]2(bb|osat|sat|finger|[12])?|osat|o2sat|sat|(oxygen|o2)?saturation|oxygenlevel|spo21s",
        "sauerstoff(gehalt|sattigung)?|sattigung|saturation(en|d)oxygene|(niveau|taux)doxygene|saturacion(deoxigeno)?",
        "niveldeoxigeno|saturazione|livellodiossigeno|saturacao|zuurstof(niveau|gehalte|saturatie)?|saturatie|bloodoxygen",
    ),
    "pulse": (
        "puls|pulse(rate|1s)?|pr|hr|heartrate",
        "(puls|herz)frequenz|pouls|pulso|polso|hartslag|polsslag|frequence(cardiaque|dupouls)|frecuencia(cardiaca|del?pulso)",
    ),
    "ppg": ("pleth(ysmogram|ysmography|wv)?|ppg|pulsewave(form)?",),
    "ecg": ("e[ck]g(lead)?(ii|2)", "e[ck]g(lead)?(i{1,3}|[1-3lr]|v[1-6]|mlii|ecg[1-3]?)?"),
    "snore": ("snor(e|ing)(2s|mic|level)?|schnarc(hen)?",),
    "leak": ("(cpap|mask|total)?leak(rate|2s)?",),
    "mask_pressure": ("press40ms|maskpress(ure|2s)?|cpap|(c|i)?pappres+(ure)?|ipap|cpress",),
    **{
        axis: (f"(acc|accel|acceleration|accelerometer|gravity|a)?{letter}(axis)?|{letter}acc(el)?",)
        for axis, letter in zip(_AXES, "xyz", strict=True)
    },
}
MAYBE_FLOW = "maybe_flow"
_JUDGED_BY_SIGNAL = ("flow", "spo2", "pulse", "effort")
_PRESSURE_UNITS = ("pa", "cmh2o", "mbar", "ubar", "hpa")
_LIKE_AIRFLOW = (
    "pres|druck|nas|nose|flow|can+u|therm|^(aux|dc|ext)|^(ch|chan|channel|input|analog|signal)[0-9]+$"
)
_OTHER_PRESSURES = "blood|art|eso|^pes|pap|mask|baro|amb|co2|limit"
_ASIDES = "reminder|alarm|motion|bewegung|erinnerung|battery|crc16"
"""What devices note beside their signals."""
_G_PER_UNIT = {"mg": 0.001, "ms2": 1 / 9.80665, "mss": 1 / 9.80665}


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The user's say in which channels are read, and as what."""

    labels: Mapping[str, str] = field(default_factory=dict)
    use: Collection[str] | None = None
    flow_kind: FlowKind | None = None


def role_of(label: str) -> str | None:
    folded = fold(label)
    return next((role for role, ps in _PATTERNS.items() if any(re.fullmatch(p, folded) for p in ps)), None)


def assign_roles(
    labels: Sequence[str], selection: Selection, units: Sequence[str] = ()
) -> tuple[dict[str, int], list[str]]:
    """The index of the channel in each role, and warnings about the choice.

    Further candidates get a role such as `spo2_2`, for `choose_channels` to judge by their signals.
    """
    chosen = _named_by_user(labels, selection.labels)
    warnings: list[str] = []
    for role, patterns in _PATTERNS.items():
        if role in chosen:
            continue
        free = [i for i in range(len(labels)) if i not in chosen.values()]
        matches = [i for pattern in patterns for i in free if re.fullmatch(pattern, fold(labels[i]))]
        if not matches:
            continue
        chosen[role], *spares = dict.fromkeys(matches)
        if role in _JUDGED_BY_SIGNAL:
            spares = [i for i in spares if fold(labels[i]) != _BARE_PRESSURE]
            chosen |= {f"{role}_{number}": i for number, i in enumerate(spares, 2)}
        elif any(fold(labels[i]) == fold(labels[chosen[role]]) for i in spares):
            warnings.append(
                f"Several channels are labelled {labels[chosen[role]]!r}, and the first was used."
            )
    if "flow" in selection.labels:  # a mask's flow still tells of a split night
        masks = [i for i, label in enumerate(labels) if re.fullmatch(_FLOW_KINDS["flow"], fold(label))]
        chosen |= {f"flow_{i + 2}": i for i in masks if i not in chosen.values()}
    elif "flow" in chosen:
        odd = [
            i for i, (label, unit) in enumerate(zip(labels, units, strict=False)) if _may_be_flow(label, unit)
        ]
        chosen |= {f"{MAYBE_FLOW}_{i}": i for i in odd if i not in chosen.values()}
    if "flow" in chosen and "flow" not in selection.labels and fold(labels[chosen["flow"]]) == _BARE_PRESSURE:
        warnings.append(
            "The channel 'Pressure' was taken for nasal pressure. A mask's pressure is not airflow."
        )
    if "effort" not in chosen and "abdomen" in chosen:
        chosen["effort"] = chosen.pop("abdomen")
    if not all(axis in chosen for axis in _AXES):
        chosen = {role: i for role, i in chosen.items() if role not in _AXES}
    if not chosen.keys() - {"mask_pressure"}:
        raise InputError(
            f"none of its channels ({', '.join(labels)}) is one that Eupnea knows; "
            "name the airflow with --channel flow=LABEL"
        )
    others = [x for i, x in enumerate(labels) if i not in chosen.values() and not re.search(_ASIDES, fold(x))]
    like_spo2 = [label for label in others if re.search("s[ap]o2|sat|oxy", fold(label))]
    for role, name, candidates in (("flow", "airflow", others), ("spo2", "SpO2", like_spo2)):
        if candidates and role not in chosen:
            listed = ", ".join(candidates)
            warnings.append(f"No channel was recognised as {name}. If one of {listed} is, it must be named.")
    if selection.use is not None:
        use = selection.use
        chosen = {
            role: i for role, i in chosen.items() if is_kept(re.sub(r"^maybe_|_[xyz\d]+$", "", role), use)
        }
    return chosen, warnings


def _may_be_flow(label: str, unit: str) -> bool:
    """Whether a channel that has no role is worth a look as nasal pressure."""
    is_like_one = fold(unit) in _PRESSURE_UNITS or re.search(_LIKE_AIRFLOW, fold(label))
    return bool(is_like_one) and not re.search(_OTHER_PRESSURES, fold(label))


def is_in_litres(unit: str) -> bool:
    return litres_per_s(unit) is not None


def _named_by_user(labels: Sequence[str], wanted: Mapping[str, str]) -> dict[str, int]:
    wanted = dict(wanted)
    if "accel" in wanted:
        axes = wanted.pop("accel").split(",")
        if len(axes) != len(_AXES):
            raise InputError("an accelerometer has three channels; write --channel accel=X,Y,Z")
        wanted |= dict(zip(_AXES, axes, strict=True))
    chosen = {}
    for role, label in wanted.items():
        if role not in _PATTERNS:
            roles = ", ".join(["accel", *(role for role in _PATTERNS if role not in _AXES)])
            raise InputError(f"--channel does not know the role {role!r}; choose from {roles}")
        matches = [i for i, known in enumerate(labels) if label in (known, f"#{i + 1}")]
        matches = matches or [i for i, known in enumerate(labels) if fold(known) == fold(label)]
        if not matches:
            raise InputError(f"it has no channel {label!r}; give --channel one of {', '.join(labels)}")
        chosen[role] = matches[0]
    return chosen


def flow_kind_of(label: str, unit: str, transducer: str) -> FlowKind | None:
    """What the file makes plain about an airflow channel."""
    if is_in_litres(unit):
        return "flow"
    if "therm" in fold(transducer):
        return "thermistor"
    for kind, pattern in _FLOW_KINDS.items():
        if re.fullmatch(pattern, fold(label)):
            return kind
    if fold(unit) in _PRESSURE_UNITS or re.search("pressure|can+ula", fold(label + transducer)):
        return "pressure"
    return None


def join_axes(channels: Mapping[str, Channel]) -> dict[str, Channel]:
    """Replace the three accelerometer axes by one `accel` channel in g."""
    joined = {role: channel for role, channel in channels.items() if role not in _AXES}
    if _AXES[0] in channels:
        axes = [channels[axis] for axis in _AXES]
        if len({axis.rate_hz for axis in axes}) > 1:
            raise InputError("the accelerometer's axes have different rates; export them at one rate")
        samples = np.array([axis.samples for axis in axes]).T  # each axis stays in one piece, for speed
        samples *= [_G_PER_UNIT.get(fold(axis.unit), 1.0) for axis in axes]
        label = ", ".join(axis.label for axis in axes)
        joined["accel"] = Channel(samples=samples, rate_hz=axes[0].rate_hz, unit="g", label=label)
    return joined
