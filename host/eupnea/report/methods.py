"""How a night was recorded and scored, in a physician's words."""

from eupnea.analysis.breathing.settings import BreathingSettings
from eupnea.core.indices import MIN_USABLE_S
from eupnea.core.result import Result
from eupnea.core.typed import as_dataclass
from eupnea.files.stored.settings import changed_settings, toml_value
from eupnea.report import wording
from eupnea.report.pages import percent
from eupnea.report.traces import channel_title
from eupnea.scoring.judging import Scored

_INDICES = (
    "The AHI counts the apneas and hypopneas that begin or end in sleep, per hour of sleep within the "
    "monitoring time. The REI counts them asleep or not, per hour of monitoring time, which is the time in "
    f"which breathing could be scored. An adequate study has {MIN_USABLE_S // 3600} hours of it. "
    "The ranges are partly judgement."
)


def methods_in_words(scored: Scored) -> list[tuple[str, str]]:
    result, rules = scored.result, scored.final.breathing.signals.settings
    signals = [
        f"{channel_title(role, channel)} ({channel.label + '; ' if channel.label else ''}{channel.rate_hz:g} "
        "Hz)"
        for role, channel in scored.night.recording.channels.items()
    ]
    device, *others = _in_words(result, rules)
    return [device, ("Signals", ", ".join(signals) or "Beat times"), *others]


def stored_methods_in_words(result: Result) -> list[tuple[str, str]]:
    """For a result whose recording is not at hand."""
    return _in_words(result, as_dataclass(BreathingSettings, result.settings.get("breathing", {})))


def _in_words(result: Result, rules: BreathingSettings) -> list[tuple[str, str]]:
    device = "; ".join(f"{key.capitalize()} {value}" for key, value in result.device.items())
    words = {"Device": device or "The file does not say"}
    if result.hypopnea_rule == "manual":
        words["Events"] = "As a person scored them"
    elif result.hypopnea_rule:
        words["Apnea"] = _apnea(rules)
        if source := result.breathing.effort_source:
            words["Type of apnea"] = wording.EFFORT_SOURCES[source] + (
                ", or by the reviewer" if result.manually_edited else ""
            )
        words["Hypopnea"] = _hypopnea(result.hypopnea_rule, rules)
    changed = ", ".join(
        f"{key} = {toml_value(value)}" for key, value in changed_settings(result.settings).items()
    )
    program = f"Eupnea {result.version}, with {changed or 'its default settings'}"
    words["Sleep"] = _sleep(result)
    if result.review and (result.review.is_edited or result.review.from_tables):
        words["Review"] = result.review.in_words()
    return [*words.items(), ("Indices", _INDICES), ("Program", program)]


def _apnea(rules: BreathingSettings) -> str:
    words = f"Airflow down by {percent(rules.apnea_drop_fraction)} for {rules.min_event_s:g} s or more"
    if rules.apnea_drop_fraction == BreathingSettings.apnea_drop_fraction:
        words += (
            ". Nasal pressure goes with the square of the flow, so this is the usual drop of 90 % in pressure"
        )
    return words


def _hypopnea(used: str, rules: BreathingSettings) -> str:
    parts = []
    for rule in used.split("+"):
        if rule in wording.BACKUP_RULES:
            parts.append(f"{'also, ' if parts else 'Scored '}{wording.BACKUP_RULES[rule]} ({rule})")
        elif parts:
            parts.append(
                f"where {wording.CHANNELS['spo2']} was missing, {wording.HYPOPNEA_RULES[rule]} ({rule})"
            )
        else:
            drop = (
                f"Airflow down by {percent(rules.hypopnea_drop_fraction)} for {rules.min_event_s:g} s or more"
            )
            parts.append(f"{drop}, {wording.HYPOPNEA_RULES[rule]} ({rule})")
    return "; ".join(parts)


def _sleep(result: Result) -> str:
    """How sleep was found. Stages that a person corrected still rest on the estimate that they began as."""
    estimate = result.review and result.review.estimate
    method = estimate.method if estimate else result.sleep_method
    if method is None:
        return "Not measured" if result.sleep_method is None else wording.SLEEP_METHODS["manual"]
    return wording.SLEEP_METHODS.get(method, method)
