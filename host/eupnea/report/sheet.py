"""What a night's report says, and in what order. The page and the PDF only lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from eupnea.core.result import Result
from eupnea.report import wording
from eupnea.report.cover import Cover
from eupnea.report.methods import methods_in_words
from eupnea.report.pages import figure, span
from eupnea.report.scale import Scale, scale_of
from eupnea.report.texts import POSITION_GROUPS, Texts, night_texts
from eupnea.scoring.judging import Scored
from eupnea.studies.trend.findings import EVENT_GROUPS

_DOT = " \N{MIDDLE DOT} "
_SPO2 = wording.CHANNELS["spo2"]
BOTH_INDICES = ("in_sleep", "ahi", "count", "rei")


@dataclass(frozen=True)
class Row:
    label: str
    keys: tuple[str, ...]
    style: str = ""
    """A type of event, for its colour, or `total`, `part` or `divisor`."""


@dataclass(frozen=True, kw_only=True)
class Table:
    title: str
    rows: list[Row]
    heading: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """The keys of the texts that stand under it."""
    absent: str = ""
    """Why it was not measured."""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    title: str
    running_head: str
    cover: Cover
    particulars: list[tuple[str, str]]
    facts: list[tuple[str, str, str]]
    """A label, and the keys of a figure and of its note."""
    warnings: list[str]
    tables: dict[str, Table]
    methods: list[tuple[str, str]]
    texts: Texts
    scale: Scale
    basis: str
    """The index that the class is read from, `ahi` or `rei`. It is empty for an inconclusive night."""


def sheet_of(scored: Scored, cover: Cover) -> Sheet:
    return with_cover(_nameless(scored), cover)


def with_cover(nameless: Sheet, cover: Cover) -> Sheet:
    """The sheet with the patient's details. `nameless` has none, and its title is the recording's name."""
    born = cover.birth_date and day_in_words(cover.birth_date)
    identity = (
        cover.patient,
        cover.patient_id and f"ID {cover.patient_id}",
        born and f"born {born}",
        nameless.running_head,
    )
    particulars = {
        "Patient ID": cover.patient_id,
        "Date of birth": born,
        "Sex": cover.sex,
        "BMI": cover.bmi and figure(cover.bmi, 1, "kg/m\N{SUPERSCRIPT TWO}"),
        **dict(nameless.particulars),
        "Recording": cover.patient and nameless.title,
        **cover.occasion.particulars(),
    }
    notes = cover.occasion.notes and f"The technician's notes: {cover.occasion.notes}"
    return replace(
        nameless,
        title=cover.patient or nameless.title,
        running_head=_DOT.join(filter(None, identity)),
        cover=cover,
        texts=nameless.texts | {"account": cover.card.in_words(), "notes": notes},
        warnings=[*cover.occasion.warnings(), *nameless.warnings],
        particulars=[(label, text) for label, text in particulars.items() if text],
    )


def _nameless(scored: Scored) -> Sheet:
    result, recording = scored.result, scored.night.recording
    night_of = day_in_words(date.fromisoformat(result.start[:10])) if result.start else "Date unknown"
    recorded = span(result.recording_s)
    if recording.start:
        recorded = f"{recording.clock_at(0)} to {recording.clock_at(result.recording_s)}, {recorded}"
    lights = result.lights_s and " to ".join(map(recording.clock_at, result.lights_s))
    sides = (
        ""
        if recording.sides_known
        else " The file does not say which side is left, so the sides may be swapped."
    )
    return Sheet(
        title=result.name,
        running_head=_DOT.join(filter(None, (result.name, night_of))),
        cover=Cover(),
        particulars=[("Night of", night_of), ("Recorded", recorded), ("Lights off", lights or "")],
        facts=[
            ("Total sleep time", "tst", "tst_note"),
            ("Study", "adequacy", "adequacy_note"),
            ("Oxygen desaturation index", "odi", "odi_note"),
            (f"Lowest {_SPO2}", "nadir", "nadir_note"),
        ],
        warnings=[warning for warning in result.warnings if warning != result.inconclusive_reason],
        tables={
            "events": _events(),
            "positions": _positions(scored),
            "oximetry": _oximetry(scored),
            "snoring": _snoring(),
            "sleep": _sleep(scored),
        },
        methods=methods_in_words(scored),
        texts=night_texts(scored)
        | {"scoring": scoring_in_words([result]), "position_note": f"An index needs 30 minutes.{sides}"},
        scale=scale_of(result),
        basis=_basis(result),
    )


def _basis(result: Result) -> str:
    if not result.conclusive:
        return ""
    return "rei" if result.ahi is None else "ahi"


def day_in_words(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def scoring_in_words(results: Sequence[Result]) -> str:
    """How far a person has reviewed one night, or the nights of a test."""
    if not all(result.manually_reviewed for result in results):
        return "Partly reviewed" if any(result.manually_reviewed for result in results) else "Automatic"
    is_edited = any(result.manually_edited for result in results)
    return f"Manually reviewed, {'with changes' if is_edited else 'and found right'}"


def _listed(*rows: tuple[str, str]) -> list[Row]:
    return [Row(label, (key,)) for label, key in rows]


def event_rows(figures: Sequence[str]) -> list[Row]:
    """A row for each group of events, with the keys of these figures of it."""
    labels = {**wording.EVENTS, "apneas": "All apneas (apnea index)", "all": "All events"}
    styles = {"apneas": "total", "all": "total"}
    return [
        Row(labels[group], tuple(f"{group}.{name}" for name in figures), styles.get(group, group))
        for group in EVENT_GROUPS
    ]


def _events() -> Table:
    rows = event_rows((*BOTH_INDICES, "mean", "longest"))
    return Table(
        title="Events by type",
        heading=("In sleep", "AHI", "In all", "REI", "Mean", "Longest"),
        rows=[*rows, Row("Minutes divided by", ("all.sleep_min", "", "all.min", "", "", ""), "divisor")],
        notes=("mechanisms",),
    )


def _positions(scored: Scored) -> Table:
    held = scored.result.sleep.positions.keys()
    names = ("time", "in_sleep", "sleep_min", "ahi", "count", "min", "rei")
    rows = [
        Row(
            key.capitalize(),
            tuple(f"{key}.{name}" for name in names),
            "part" if key in POSITION_GROUPS["non-supine"] else "",
        )
        for key, positions in POSITION_GROUPS.items()
        if held & set(positions) or (held and key.endswith("supine"))
    ]
    return Table(
        title="Events by position",
        heading=("Time", "In sleep", "Minutes", "AHI", "In all", "Minutes", "REI") if held else (),
        rows=rows,
        notes=("positional", "position_note") if held else (),
        absent="" if held else "Position needs an accelerometer on the chest.",
    )


def _oximetry(scored: Scored) -> Table:
    absent = "There is no oximeter signal."
    if "spo2" in scored.night.recording.channels:
        absent = "" if scored.final.breathing.signals.has_spo2 else "The oximeter gave no valid reading."
    rows = _listed(
        ("ODI, desaturations of 3 %", "falls3"),
        ("ODI, desaturations of 4 %", "falls4"),
        ("Valid signal", "valid_spo2"),
        (f"Baseline {_SPO2}", "baseline"),
        (f"Mean {_SPO2}", "mean"),
        (f"Lowest {_SPO2}", "lowest"),
        ("Time below 90 %", "below_90"),
        ("Time at or below 88 %", "to_88"),
        ("Hypoxic burden", "burden"),
        ("Mean pulse", "mean_pulse"),
        ("Range of pulse", "pulse_range"),
    )
    return Table(title="Oximetry", rows=rows, absent=absent, notes=("oximetry_note",))


def _snoring() -> Table:
    rows = _listed(
        ("Snores", "snores"),
        ("Epochs with snoring", "snoring_epochs"),
        ("Breathing rate", "breathing_rate"),
        ("Flow-limited breaths", "limited"),
        ("RERAs, from airflow", "reras"),
        ("Cheyne-Stokes", "cheyne_stokes"),
        ("Its cycle", "cycle"),
    )
    return Table(title="Snoring and breathing", rows=rows, notes=("cheyne_stokes_note",))


def _sleep(scored: Scored) -> Table:
    estimated = ", estimated" if scored.result.sleep.estimated else ""
    stages = {stage: name + estimated for stage, name in wording.STAGES.items() if stage not in ("W", "S")}
    rows = _listed(
        ("Monitoring time", "monitoring"),
        ("Total sleep time", "tst"),
        ("Sleep within monitoring time", "analysed_sleep"),
        ("Sleep efficiency", "efficiency"),
        ("Sleep latency", "latency"),
        ("Wake after sleep onset", "waso"),
        ("Awakenings", "awakenings"),
        *((name, f"stage.{stage}") for stage, name in (stages | {"?": "Unscored"}).items()),
        ("REM latency" + estimated, "rem_latency"),
        ("AHI in REM" + estimated, "ahi_rem"),
        ("AHI in NREM" + estimated, "ahi_nrem"),
        ("Arousals, as imported", "arousal"),
        ("Periodic limb movements", "limb_movement"),
        ("Events in wake, not in the AHI", "in_wake"),
    )
    absent = "These signals gave no estimate of sleep." if scored.result.tst_s is None else ""
    return Table(title="Time and sleep", rows=rows, absent=absent)
