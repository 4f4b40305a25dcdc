"""What the report of a test of several nights says. The page and the PDF only lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from eupnea.core.indices import MIN_USABLE_S, hourly_index
from eupnea.core.result import Result
from eupnea.report import wording
from eupnea.report.cover import Cover
from eupnea.report.drawings import Drawing, stored_night, whole_night
from eupnea.report.methods import methods_in_words, stored_methods_in_words
from eupnea.report.pages import figure, span
from eupnea.report.patient_card import PatientCard
from eupnea.report.scale import scale_of
from eupnea.report.sheet import (
    BOTH_INDICES,
    Row,
    Sheet,
    Table,
    day_in_words,
    event_rows,
    scoring_in_words,
    with_cover,
)
from eupnea.report.texts import Texts, minutes, range_in_words
from eupnea.scoring.judging import Scored
from eupnea.scoring.verdict import advice_for
from eupnea.studies.trend.findings import EVENT_GROUPS, Findings
from eupnea.studies.trend.nights import nights_to_pool

_DASH = "\N{EN DASH}"
_SPO2 = wording.CHANNELS["spo2"]
_NIGHT_COLUMNS = ("Monitoring", "Sleep", "AHI", "Range", "REI", "Supine", "Other", "ODI", "Lowest", "Verdict")
_NIGHTS_NOTE = (
    f"Supine and Other give the index on the back and off it. ODI counts the falls in {_SPO2} of 3 % an hour."
)
_POOLING = (
    "A pooled index is all the events of the pooled nights over all their hours, and its range is theirs, "
    f"weighed by those hours. Nights of under {MIN_USABLE_S // 3600} hours are pooled if together they make "
    "that much. No guideline says how to pool nights."
)


@dataclass(frozen=True, kw_only=True)
class ReportedNight:
    """One night of a test, with all that its report shows of it."""

    result: Result
    chart: Drawing
    methods: list[tuple[str, str]]
    card: PatientCard = field(default_factory=PatientCard)
    left_out: str = ""
    """Why a person has left it out of the test's figures."""

    @classmethod
    def scored(cls, scored: Scored) -> "ReportedNight":
        return cls(result=scored.result, chart=whole_night(scored), methods=methods_in_words(scored))

    @classmethod
    def stored(cls, result: Result) -> "ReportedNight":
        """A night whose recording is not at hand, so that its chart has no signals."""
        return cls(result=result, chart=stored_night(result), methods=stored_methods_in_words(result))


@dataclass(frozen=True, kw_only=True)
class NightSection:
    title: str
    remarks: list[str]
    warnings: list[str]
    chart: Drawing


def counted_results(nights: Sequence[ReportedNight]) -> list[Result]:
    return [night.result for night in nights if not night.left_out]


def pooled_sheet(nights: Sequence[ReportedNight], findings: Findings, cover: Cover) -> Sheet:
    results = [night.result for night in nights]
    days = [day_in_words(date.fromisoformat(x.start[:10])) for x in results if x.start]
    period = " to ".join(dict.fromkeys((days[0], days[-1]))) if days else "Dates unknown"
    nameless = Sheet(
        title=f"A test of {_nights(len(nights))}",
        running_head=period,
        cover=Cover(),
        particulars=[("Nights of", period)],
        facts=[
            ("Sleep a night", "tst", "tst_note"),
            ("Test", "adequacy", "adequacy_note"),
            ("Oxygen desaturation index", "odi", "odi_note"),
            (f"Lowest {_SPO2}", "nadir", "nadir_note"),
        ],
        warnings=[*findings.warnings, *_about_the_nights(nights)],
        tables={"nights": _nights_table(nights), "events": _events_table(), "oximetry": _oximetry(findings)},
        methods=[*_methods(nights), ("Pooling", _POOLING)],
        texts=_findings_texts(findings, len(nights))
        | _night_texts(nights)
        | {
            "scoring": scoring_in_words(counted_results(nights)),
            "tst_note": _how_sleep_is_known(nights, findings),
        },
        scale=scale_of(findings),
        basis=("rei" if findings.ahi is None else "ahi") if findings.conclusive else "",
    )
    return with_cover(nameless, cover)


def night_sections(nights: Sequence[ReportedNight]) -> list[NightSection]:
    """Each night's own part of the report."""
    return [
        NightSection(
            title=f"Night {number}: {_when(night.result)}",
            remarks=list(filter(None, (_left_out(night), _lights(night.result), night.card.in_words()))),
            warnings=list(
                dict.fromkeys(filter(None, (night.result.inconclusive_reason, *night.result.warnings)))
            ),
            chart=night.chart,
        )
        for number, night in enumerate(nights, 1)
    ]


def _findings_texts(findings: Findings, night_count: int) -> Texts:
    """The figures of the whole test as text, under the keys that a night's own report uses."""
    sleep_min, monitored_min = minutes(findings.analysed_sleep_s), minutes(findings.analysed_s)
    ahi_note = f"an hour of sleep: {findings.counts_in_sleep.get('all')} events in {sleep_min} min"
    rei_note = f"an hour of monitoring: {findings.counts['all']} events in {monitored_min} min"
    both_rules = (
        f"With hypopneas at a fall of 3 % the AHI is {figure(findings.ahi3)}, and at 4 % it is "
        f"{figure(findings.ahi4)}."
    )
    has_spo2, is_adequate = findings.nadir_spo2_percent is not None, findings.rei is not None
    texts = {
        "ahi": figure(findings.ahi),
        "ahi_note": "withheld: not every pooled night has one" if findings.ahi is None else ahi_note,
        "rei": figure(findings.rei),
        "rei_note": rei_note if is_adequate else "withheld: too little was analysed",
        "severity": findings.severity or "",
        "inconclusive_reason": findings.inconclusive_reason or "",
        "next_step": findings.next_step or "",
        "advice": advice_for(findings),
        "ahi_range": range_in_words(findings.ahi_range),
        "both_rules": "" if findings.ahi3 is None else both_rules,
        "ratio": "",
        "tst": span(findings.mean_tst_s),
        "adequacy": "Adequate" if (findings.analysed_s or 0) >= MIN_USABLE_S else "Inadequate",
        "adequacy_note": f"{findings.pooled_nights} of {_nights(night_count)} pooled"
        + (f", with {span(findings.analysed_s)} of monitoring" if findings.analysed_s else ""),
        "odi": figure(findings.odi3),
        "odi_note": "falls of 3 % an hour" if has_spo2 else "not measured",
        "nadir": figure(findings.nadir_spo2_percent, 0, "%"),
        "nadir_note": "in the pooled nights" if has_spo2 else "not measured",
        "falls3": figure(findings.odi3, 1, "/h"),
        "falls4": figure(findings.odi4, 1, "/h"),
        "mean": figure(findings.mean_spo2_percent, 1, "%"),
        "below_90": span(findings.mean_below_90_s),
        "all.sleep_min": sleep_min,
        "all.min": monitored_min,
        "nights_note": _NIGHTS_NOTE,
    }
    for group in EVENT_GROUPS:
        in_sleep, count = findings.counts_in_sleep.get(group), findings.counts[group]
        texts |= {
            f"{group}.in_sleep": figure(in_sleep, 0),
            f"{group}.ahi": figure(findings.in_sleep_per_h(group)),
            f"{group}.count": figure(count if is_adequate else None, 0),
            f"{group}.rei": figure(hourly_index(count, int(findings.analysed_s or 0))),
        }
    return texts


def _nights(count: int) -> str:
    return "1 night" if count == 1 else f"{count} nights"


def _when(result: Result) -> str:
    if not result.start:
        return result.name
    day = day_in_words(date.fromisoformat(result.start[:10]))
    return f"{day}, from {result.start[11:16]}" if "T" in result.start else day


def _lights(result: Result) -> str:
    if not result.lights_s or "T" not in (result.start or ""):
        return ""
    start = datetime.fromisoformat(result.start or "")
    off, on = (start + timedelta(seconds=time_s) for time_s in result.lights_s)
    return f"Lights off from {off:%H:%M} to {on:%H:%M}."


def _left_out(night: ReportedNight) -> str:
    return night.left_out and f"Left out of the test's figures: {night.left_out}"


def _about_the_nights(nights: Sequence[ReportedNight]) -> list[str]:
    said = [f"Night {i} was left out: {x.left_out}" for i, x in enumerate(nights, 1) if x.left_out]
    if any(night.result.warnings for night in nights if not night.left_out):
        said.append("The nights have warnings of their own, further down.")
    return said


def _how_sleep_is_known(nights: Sequence[ReportedNight], findings: Findings) -> str:
    if findings.mean_tst_s is None:
        return "not measured"
    is_estimate = any(result.sleep.estimated for result in counted_results(nights))
    return "estimated without EEG" if is_estimate else "from reviewed stages"


def _night_texts(nights: Sequence[ReportedNight]) -> Texts:
    pooled, texts = nights_to_pool(counted_results(nights)), {}
    for number, night in enumerate(nights, 1):
        result, oximetry = night.result, night.result.breathing.oximetry
        index = "rei" if result.ahi is None else "ahi"
        by_position = [result.breathing.supine, result.breathing.non_supine]
        cells = (
            span(result.analysed_s),
            span(result.tst_s),
            figure(result.ahi),
            _DASH.join(map(figure, result.ahi_range or [None])),
            figure(result.rei),
            *(figure(position and getattr(position, index)) for position in by_position),
            figure(oximetry and oximetry.odi3),
            figure(oximetry and oximetry.nadir_percent, 0, "%"),
            _verdict(night, is_pooled=any(result is other for other in pooled)),
        )
        texts |= {f"night{number}.{name}": cell for name, cell in zip(_NIGHT_COLUMNS, cells, strict=True)}
    return texts


def _verdict(night: ReportedNight, *, is_pooled: bool) -> str:
    result = night.result
    if night.left_out:
        return "Left out"
    if not result.adequate:
        return "Too short alone" if is_pooled else "Inadequate, not pooled"
    return (
        result.severity.capitalize() if result.conclusive is not False and result.severity else "Inconclusive"
    )


def _nights_table(nights: Sequence[ReportedNight]) -> Table:
    rows = [
        Row(
            f"Night {number}: {_when(night.result)}",
            tuple(f"night{number}.{name}" for name in _NIGHT_COLUMNS),
        )
        for number, night in enumerate(nights, 1)
    ]
    return Table(title="The nights", heading=_NIGHT_COLUMNS, rows=rows, notes=("nights_note",))


def _events_table() -> Table:
    rows = event_rows(BOTH_INDICES)
    return Table(
        title="Events by type, pooled",
        heading=("In sleep", "AHI", "In all", "REI"),
        rows=[*rows, Row("Minutes divided by", ("all.sleep_min", "", "all.min", ""), "divisor")],
    )


def _oximetry(findings: Findings) -> Table:
    if findings.nadir_spo2_percent is None:
        return Table(title="Oximetry, pooled", rows=[], absent="No pooled night has a valid oximeter signal.")
    labels = {
        "falls3": "ODI, desaturations of 3 %",
        "falls4": "ODI, desaturations of 4 %",
        "mean": f"Mean {_SPO2}",
        "nadir": f"Lowest {_SPO2}",
        "below_90": "Time below 90 %, a night",
    }
    return Table(title="Oximetry, pooled", rows=[Row(label, (key,)) for key, label in labels.items()])


def _methods(nights: Sequence[ReportedNight]) -> list[tuple[str, str]]:
    """Each method once, with the numbers of its nights where they differ."""
    used: dict[str, dict[str, list[str]]] = {}
    for number, night in enumerate(nights, 1):
        for label, words in night.methods:
            used.setdefault(label, {}).setdefault(words, []).append(str(number))
    return [
        (label if len(numbers) == len(nights) else f"{label}, night {', '.join(numbers)}", words)
        for label, by_words in used.items()
        for words, numbers in by_words.items()
    ]
