"""A recording's channels as single signals, under labels that Eupnea reads back in the same roles."""

import unicodedata
from dataclasses import replace

from eupnea.core.recording import Channel, Recording
from eupnea.files.nights.labels import flow_kind_of, role_of

_FLOW_LABELS = {
    "pressure": "Nasal pressure",
    "flow": "Patient flow",
    "thermistor": "Thermistor",
    None: "Flow",
}
_LABELS = {"mask_flow": "CPAP flow", "effort": "Thorax", "spo2": "SpO2", "ppg": "PPG", "ecg": "ECG"}
_LABEL_WIDTH = 16


def columns_of(recording: Recording) -> list[Channel]:
    """A channel keeps its own label where that says what it is."""
    columns = []
    for role, channel in recording.channels.items():
        if role != "accel":
            columns.append(replace(channel, label=_label(role, channel.label, channel)))
            continue
        labels = [*channel.label.split(", "), "", ""]
        for axis, label, samples in zip("xyz", labels, channel.samples.T, strict=False):
            columns.append(replace(channel, samples=samples, label=_label(f"accel_{axis}", label, channel)))
    return columns


def plain_ascii(text: str) -> str:
    """Without accents, and with ? for what ASCII lacks."""
    letters = unicodedata.normalize("NFKD", text.replace("\N{MICRO SIGN}", "u"))
    return "".join(x if " " <= x <= "~" else "?" for x in letters if not unicodedata.combining(x))


def _label(role: str, own: str, channel: Channel) -> str:
    own = plain_ascii(own)[:_LABEL_WIDTH].strip()
    if role == "flow" and channel.is_kind_guessed:
        return _FLOW_LABELS[None]
    if role == "flow":
        says_kind = role_of(own) == role and flow_kind_of(own, channel.unit, "") == channel.kind
        return own if says_kind else _FLOW_LABELS[channel.kind]
    return own if role_of(own) == role else _LABELS.get(role, role.replace("_", " ").capitalize())
