"""Sleep statistics, from the final events and epochs."""

from eupnea.indices import Timeline
from eupnea.result.sleep import SleepSummary


def summarise_sleep(timeline: Timeline, *, has_airflow: bool) -> SleepSummary:
    staged = any(epoch.stage != "?" for epoch in timeline.epochs)
    return SleepSummary(efficiency=round(float(timeline.asleep.mean()), 3) if staged else None)
