"""The nights of a trend as one report, which is the one that the clinic signs for a test."""

from dataclasses import replace

from eupnea.batch.job import Job
from eupnea.cli.trend_inputs import Gathered
from eupnea.core.result import Result
from eupnea.files.stored.results import read_results
from eupnea.report.cover import Cover
from eupnea.report.pdf import night_pdf, pooled_pdf
from eupnea.report.pooled import ReportedNight
from eupnea.studies.trend.findings import findings_of
from eupnea.studies.trend.nights import StoredNight, in_order


def trend_pdf(gathered: Gathered, job: Job, cover: Cover) -> bytes:
    """A recording is scored once more for its chart, since a batch's workers hand back only the results."""
    chosen, warnings = in_order(gathered.nights)
    places = [next(i for i, night in enumerate(gathered.nights) if night is each) for each in chosen]
    if len(places) == 1 and (source := gathered.sources[places[0]]) not in gathered.stored:
        return night_pdf(job.run(source), cover)
    nights = [_reported(gathered, place, job) for place in places]
    findings = findings_of([night.result for night in nights], is_one_patients=False)
    warnings = tuple(dict.fromkeys((*gathered.warnings, *warnings, *findings.warnings)))
    return pooled_pdf(nights, replace(findings, warnings=warnings), cover)


def _reported(gathered: Gathered, place: int, job: Job) -> ReportedNight:
    source = gathered.sources[place]
    if source not in gathered.stored:
        return ReportedNight.scored(job.run(source))
    result = read_results(source, Result)[place - gathered.sources.index(source)]
    return ReportedNight.stored(_judged_as(gathered.nights[place], result))


def _judged_as(night: StoredNight, result: Result) -> Result:
    """The result with the trend's verdict on it, which differs if it has turned out to be a child's."""
    verdict = ("child", "conclusive", "inconclusive_reason", "next_step")
    return replace(result, **{name: getattr(night, name) for name in verdict})
