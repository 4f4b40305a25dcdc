"""One small scoring, as each program saves it."""

import json
import warnings
from dataclasses import replace
from datetime import datetime, time

import edfio
import openpyxl
import pytest

import eupnea
from exported_nights import synthetic_night, write_night

NIGHT = eupnea.Recording(duration_s=900, channels={}, start=datetime(2026, 6, 2, 23, 58))
EVENTS = (eupnea.Event(70, 15, "central_apnea"), eupnea.Event(110, 21.5, "hypopnea"))
STAGES = ("W", "N2", "N2", "R")
DOMINO = "Signal ID: x\nStart Time: 02.06.2026 23:58:00\nUnit: s\n\n"


def xml(name, *events, stages=""):
    rows = "".join(
        f"<ScoredEvent><{name}>{x}</{name}><Start>{at}</Start><Duration>{long}</Duration></ScoredEvent>"
        for x, at, long in events
    )
    return f"<?xml version='1.0'?><Study><ScoredEvents>{rows}</ScoredEvents>{stages}</Study>"


BOTH = {
    "Profusion": xml(
        "Name",
        ("Central Apnea", 70, 15),
        ("Hypopnea", 110, 21.5),
        stages="<SleepStages>" + "".join(f"<SleepStage>{x}</SleepStage>" for x in "0225") + "</SleepStages>",
    ),
    "NSRR": xml(
        "EventConcept",
        ("Central apnea|Central Apnea", 70, 15),
        ("Hypopnea|Hypopnea", 110, 21.5),
        ("Wake|0", 0, 30),
        ("Stage 2 sleep|2", 30, 60),
        ("REM sleep|5", 90, 30),
    ),
    "BIDS": (
        "onset\tduration\ttrial_type\n0\t30\tSleep stage W\n30\t60\tSleep stage "
        "2\n70\t15\tcentral_apnea\n90\tn/a\tSleep stage R\n110\t21.5\thypopnea"
    ),
    "RemLogic": (
        "RemLogic Event Export\nSleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
        "W\t23.58.00\tSLEEP-S0\t30\nS2\t23.58.30\tSLEEP-S2\t60\nS2\t23.59.10\tAPNEA-CENTRAL\t15\n"
        "R\t23.59.30\tSLEEP-REM\t30\nR\t23.59.50\tHYPOPNEA\t21.5"
    ),
}
EVENT_LAYOUTS = {
    "MNE text": "# MNE-Annotations\n# onset, duration, description\n70.0,15.0,CA\n110.0,21.5,Hypopnea",
    "MNE with its origin": "# MNE-Annotations\n# orig_time : 2026-06-02 23:59:00.000000\n"
    "# onset, duration, description\n10.0,15.0,CA\n50.0,21.5,Hypopnea",
    "with a channel": "Onset,Duration,Annotation\n+70,15,Central Apnea@@Flow\n+110,21.5,Hypopnea@@Flow",
    "with a group": "Start,Duration,Type,Event\n70,0:15,Respiratory,A. Central\n"
    "110,0:21.5,Respiratory,Hypopneu",
    "thousandths": "Time [hh:mm:ss]\tEvent\tDuration[s]\n23.59.10.000\tCA\t15\n23.59.50.000\tHYPOPNEA\t21.5",
    "MNE undated": "onset,duration,description\n1970-01-01 00:01:10,15,CA\n1970-01-01 00:01:50,21.5,H",
    "EDFbrowser": "Onset,Duration,Annotation\n+70,15,Central Apnea\n+110,21.5,Hypopnea",
    "OSCAR": (
        "DateTime,Session,Event,Data/Duration\n2026-06-02T23:59:10,1,ClearAirway,15.00\n"
        "2026-06-02T23:59:50,1,Hypopnea,21.50"
    ),
    "Domino": DOMINO + "23:59:10,000-23:59:25,000; 15;Central Apnea\n23:59:50,000-00:00:11,500; 22;Hypopnea",
    "start and end": "Start,End,Event\n70,85,CA\n110,131.5,H",
    "German": "Beginn;Dauer;Ereignis\n11:59:10 PM;0:00:15;Zentrale Apnoe\n11:59:50 PM;0:00:21,5;Hypopnoe",
    "elapsed": "Elapsed time,Duration,Event\n00:01:10,15,CA\n00:01:50,21.5,H",
}
STAGE_LAYOUTS = {
    "a line each": "Wake\nN2\nN2\nREM",
    "a headed line each": "Stage\nW\nN2\nN2\nR",
    "epochs from 0": "Epoch,Stage\n0,W\n1,N2\n2,N2\n3,R",
    "epochs from 1": "Epoch #,Stage\n1,W\n2,N2\n3,N2\n4,R",
    "Domino": DOMINO + "23:58:00,000; Wake\n23:58:30,000; Stage 2\n23:59:00,000; N2\n23:59:30,000; Rem",
}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "scoring.txt").write_text(text, encoding="utf-8")
        return tmp_path / "scoring.txt"

    return save


@pytest.mark.parametrize("layout", BOTH | EVENT_LAYOUTS)
def test_events(saved, layout):
    assert eupnea.read_events(saved((BOTH | EVENT_LAYOUTS)[layout]), NIGHT) == EVENTS


@pytest.mark.parametrize("layout", BOTH | STAGE_LAYOUTS)
def test_stages(saved, layout):
    assert eupnea.read_stages(saved((BOTH | STAGE_LAYOUTS)[layout]), NIGHT) == STAGES


def test_a_workbook_with_a_sheet_for_each(tmp_path):
    book = openpyxl.Workbook()
    for rows in (
        [["Start", "Duration", "Event"], [time(23, 59, 10), 15, "CA"], [time(23, 59, 50), 21.5, "H"]],
        [["Epoch", "Stage"], *enumerate(STAGES, 1)],
    ):
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([None, *row])
    book.save(path := tmp_path / "lab.xlsx")
    assert (eupnea.read_events(path, NIGHT), eupnea.read_stages(path, NIGHT)) == (EVENTS, STAGES)


@pytest.mark.parametrize(
    ("name", "onsets_s"), [("lab.edf", (10, 50)), ("20260602_235900_EVE.edf", (25, 71.5))]
)
def test_annotations_count_from_their_own_files_start(tmp_path, name, onsets_s):
    notes = [
        edfio.EdfAnnotation(at_s, x.duration_s, x.type) for at_s, x in zip(onsets_s, EVENTS, strict=True)
    ]
    edfio.Edf([], annotations=notes, starttime=time(23, 59)).write(tmp_path / name)
    assert eupnea.read_events(tmp_path / name, NIGHT) == EVENTS


def test_our_own_export_is_a_scoring_and_its_own_reference(tmp_path, cli):
    night = synthetic_night(duration_s=4000)
    path, result = write_night(tmp_path / "night.edf", night), eupnea.score(night)
    again = json.loads(cli("score", path, "--events", path, "--stages", path, "--json").stdout)
    assert (again["ahi"], len(again["events"])) == (result.ahi, len(result.events))
    assert not [warning for warning in again["warnings"] if "passed over" in warning]
    assert "Left out" not in cli("evaluate", tmp_path).stdout


def test_what_is_no_concern_of_ours_is_counted_in_one_warning(saved):
    with warnings.catch_warnings(record=True, action="always") as told:
        events = eupnea.read_events(
            saved(EVENT_LAYOUTS["EDFbrowser"] + "\n1,,Lights Off\n2,3,Body event\n9,3,Body event")
        )
    assert events == EVENTS
    assert [str(x.message).partition(", ")[2] for x in told] == ["3 in all: Body event (2), Lights Off (1)."]


@pytest.mark.parametrize(
    "label", ["Resp. event", "OSA", "Hypopena", "Unsure|Unsure", "Апноэ", "Àïíîý", "Hypopnea (rejected)", ""]
)
def test_what_may_be_a_breathing_event_is_refused(saved, label):
    with pytest.raises(eupnea.InputError, match=r"line 4 .* may be a breathing event"):
        eupnea.read_events(saved(f"{EVENT_LAYOUTS['EDFbrowser']}\n200,20,{label}"))


def test_a_hypnogram_or_another_nights_table_is_no_night_without_events(saved):
    with pytest.raises(eupnea.InputError, match="holds no event"):
        eupnea.read_events(saved("onset,duration,description\n0,30,Sleep stage W"))
    with pytest.raises(eupnea.InputError, match="none of its times is in this night"):
        eupnea.read_events(saved(EVENT_LAYOUTS["OSCAR"]), replace(NIGHT, start=datetime(2026, 6, 3, 23, 58)))


def test_a_repeated_file_is_never_dropped(tmp_path, cli):
    for name, row in (("a", "100,20,OA"), ("b", "200,20,Hypopnea")):
        (tmp_path / name).write_text(f"onset,duration,event\n{row}")
    score = ("score", write_night(tmp_path / "night.edf"), "--json")
    breathing = json.loads(cli(*score, "--events", tmp_path / "a", "--events", tmp_path / "b").stdout)[
        "breathing"
    ]
    assert (breathing["apneas"], breathing["hypopneas"]) == (1, 1)
    assert (
        "give it once" in cli(*score, "--stages", tmp_path / "a", "--stages", tmp_path / "b", status=2).stderr
    )


def onsets_in(tmp_path, night, heading, rows):
    (path := tmp_path / "events.csv").write_text("\n".join([heading, *rows]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return sorted(event.onset_s for event in eupnea.read_events(path, night))


@pytest.mark.parametrize("day", ["2026-06-02", "2026-06-03"])
def test_the_studys_date_on_every_row_loses_nothing_at_midnight(tmp_path, day):
    rows = [f"{day},{clock},15,OA" for clock in ("23:59:10", "00:03:00")]
    assert onsets_in(tmp_path, NIGHT, "Date,Start,Duration,Event", rows) == [70, 300]


def test_a_twelve_hour_clock_needs_no_am_or_pm(tmp_path):
    assert onsets_in(tmp_path, NIGHT, "Start,Duration,Event", ["11:59:10,15,OA", "12:03:00,15,OA"]) == [
        70,
        300,
    ]


def test_rows_grouped_by_their_type_follow_the_clocks_back(tmp_path):
    night = replace(NIGHT, duration_s=6 * 3600, start=datetime(2025, 10, 26, 0, 0))
    times = {"OA": ("01:00", "02:50", "02:10", "03:30"), "Hypopnea": ("00:30", "04:00")}
    rows = [f"2025-10-26T{clock}:00,{label},15" for label, clocks in times.items() for clock in clocks]
    minutes = [x / 60 for x in onsets_in(tmp_path, night, "DateTime,Event,Data/Duration", rows)]
    assert minutes == [30, 60, 170, 190, 270, 300]


def test_a_machines_hypopneas_of_no_length_and_its_quiet_sessions_load(tmp_path):
    rows = [*(f"{30 * i},0,Hypopnea" for i in range(25)), "3,0,FLG"]
    assert len(onsets_in(tmp_path, NIGHT, "Onset,Duration,Event", rows)) == 25
    assert onsets_in(tmp_path, NIGHT, "Onset,Duration,Event", ["0,0,Recording starts"]) == []
    with pytest.raises(eupnea.InputError, match="in seconds"):
        onsets_in(tmp_path, NIGHT, "Onset,Duration,Event", [f"{i / 2},0,Hypopnea" for i in range(25)])


def test_the_second_of_two_names_may_show_a_breathing_event(tmp_path):
    harmless = "3,20,Periodic breathing|Periodic Breathing"
    assert onsets_in(tmp_path, NIGHT, "Onset,Duration,Event", ["5,12,OA", harmless]) == [5]
    with pytest.raises(eupnea.InputError, match="may be a breathing event"):
        onsets_in(tmp_path, NIGHT, "Onset,Duration,Event", ["5,12,OA", "40,20,Other|Airway closure"])


def test_many_events_in_an_unknown_language_are_not_passed_over(tmp_path):
    def rows(label):
        return ["5,12,OA", *(f"{30 * i},20,{label}" for i in range(1, 25))]

    assert onsets_in(tmp_path, NIGHT, "Onset,Duration,Event", rows("Body event")) == [5]
    with pytest.raises(eupnea.InputError, match="'Zastava dechu' 24 times"):
        onsets_in(tmp_path, NIGHT, "Onset,Duration,Event", rows("Zastava dechu"))


def test_a_bar_in_every_label_does_not_separate_columns(tmp_path):
    (tmp_path / "a.csv").write_text("onset,duration,type\n10,12,Hypopnea|Hypopnea\n50,15,Hypopnea|Hypopnea")
    assert [event.onset_s for event in eupnea.read_events(tmp_path / "a.csv")] == [10, 50]
