"""What the page's scripts need in order to show a night, and to record a person's edits to it."""

import json
from dataclasses import asdict
from typing import Any

from eupnea.analysis.breathing.summary import standing_episodes
from eupnea.core.indices import MIN_INDEX_TIME_S
from eupnea.core.recording import EPOCH_S
from eupnea.core.result.timeline import of_types
from eupnea.report import wording
from eupnea.report.overview import overview_signals
from eupnea.report.traces import viewer_traces
from eupnea.report.witness_lanes import witness_lanes
from eupnea.scoring.judging import Scored
from eupnea.scoring.lights import lit_spans_s


def page_data(scored: Scored) -> dict[str, Any]:
    result, night, review = scored.result, scored.night, scored.review_so_far
    start = night.recording.start
    event_names = dict(wording.EVENTS)
    if review.arousals_from_airflow:
        event_names["arousal"] = wording.AIRFLOW_AROUSAL
    return {
        "duration_s": result.recording_s,
        "clock_s": start and 3600 * start.hour + 60 * start.minute + start.second,
        "is_scored": result.analysed_s is not None,
        "has_snore": result.breathing.snore is not None,
        "review": json.loads(review.to_json()),
        "events_add_sleep": scored.final.automatic.events_add_sleep,
        "backup_spans_s": result.backup_spans_s,
        "lit_spans_s": lit_spans_s(night.recording),
        "positions": [epoch.position for epoch in result.epochs],
        "judged": judged_data(scored),
        "rules": {"epoch_s": EPOCH_S, "min_index_time_s": MIN_INDEX_TIME_S, "counted": wording.COUNTED},
        "names": {
            "events": event_names,
            "stages": wording.stage_names(result),
            "positions": wording.POSITIONS,
        },
        "overview": overview_signals(night),
        "traces": viewer_traces(night),
    }


def judged_data(scored: Scored) -> dict[str, Any]:
    """What the chart shows that only scoring can work out. The clinic sends it again after each edit."""
    breathing = scored.final.breathing
    unreported = set(of_types(breathing.events, {"cheyne_stokes"})) - set(standing_episodes(breathing))
    return {
        "unreported_episodes_s": sorted(episode.onset_s for episode in unreported),
        "witnesses": list(map(asdict, witness_lanes(scored))),
    }
