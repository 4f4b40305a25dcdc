"""The AHI and the ODI at a fall in SpO2 of 3 % and of 4 %, whichever rule a night was scored by."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eupnea.analysis.breathing.analysis import Breathing
from eupnea.analysis.breathing.both_rules import counted_at
from eupnea.analysis.breathing.events import find_events
from eupnea.analysis.oximetry.dips import SLIGHTEST_DIP_PERCENT
from eupnea.analysis.oximetry.falls import Oximetry
from eupnea.core.indices import Timeline
from eupnea.core.result import BREATHING_EVENTS, Event
from eupnea.core.result.timeline import in_order, of_types, overlap


def slight_events(automatic: Breathing) -> list[Event]:
    """The hypopneas and desaturations that the 4 % rule does not list, though figures at 3 % count them."""
    signals = automatic.signals
    if signals.settings.desaturation_percent == SLIGHTEST_DIP_PERCENT or not signals.has_spo2:
        return []
    laxer, listed = signals.under("aasm-3"), set(automatic.events)
    hypopneas = [found.as_event("hypopnea") for found in find_events(laxer).hypopneas]
    return [event for event in in_order([*laxer.desaturations, *hypopneas]) if event not in listed]


def unlisted_events(slight: Sequence[Event], automatic: Breathing, final: Breathing) -> list[Event]:
    """The automatic events that count towards the ODI and the AHI at 3 %, beside the final ones."""
    final_dips = of_types(final.events, {"desaturation"})
    automatic_dips = of_types(automatic.events, {"desaturation"})
    if final.hypopnea_rule == "manual":
        return [] if final_dips else [*automatic_dips, *of_types(slight, {"desaturation"})]
    if automatic_dips and not final_dips:  # whoever deletes every desaturation does not believe the oximeter
        return []
    listed = {"desaturation": final_dips, "hypopnea": of_types(final.events, BREATHING_EVENTS)}
    return [event for event in slight if not any(overlap(event, x) for x in listed[event.type])]


def counts_in_sleep(
    final: Breathing, unlisted: Sequence[Event], oximetry: Oximetry, timeline: Timeline
) -> dict[int, int]:
    """How many events the AHI counts at a fall of 3 % and of 4 %. It is empty without SpO2."""
    if np.isnan(oximetry.tenths).all():
        return {}
    counts = {}
    for percent, candidates in ((3, [*final.events, *unlisted]), (4, final.events)):
        counted = counted_at(percent, final.hypopnea_rule, candidates, oximetry)
        at_this_depth = replace(timeline, events=[*counted, *of_types(timeline.events, {"excluded"})])
        counts[percent] = at_this_depth.count_in_sleep()
    return counts
