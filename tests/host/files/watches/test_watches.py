from datetime import datetime

import numpy as np
import pytest

from eupnea import InputError
from eupnea.files.watches.diary import read_diary
from eupnea.files.watches.read import read_watch

START = datetime(2024, 3, 15, 22, 0)
MTN = """<?xml version="1.0" encoding="UTF-8"?><motionfile><log2>
<change><property><name>=StartTime</name><content>2024-03-15 22:00:00</content></property></change>
<change><channel><name>Light</name><epoch>5</epoch><data encoding="text">9.5,9.5,</data></channel></change>
<change><channel><name>motion</name><epoch>5</epoch><offset>0</offset><data encoding="text">1,1,1,1,1,1,
0,0,0,0,0,7,</data></channel></change></log2></motionfile>"""


def actiware(activity):
    return f'''"Fichier d'exportation Actiware (version 05.00)"
"Ligne","Date","Heure","Marqueur","Statut"
"1","15/03/2024","22:00:30","Marqueur!","REPOS"

"Ligne","Date","Heure","Hors poignet","{activity}","Marqueur","Sommeil/éveil","Statut",
"1","15/03/2024","22:00:00","1","NonNum","0","NonNum","EXCLU",
"2","15/03/2024","22:00:30","0","12","1","1","REPOS",
"3","15/03/2024","22:01:00","0","0","0","0","REPOS-S",
'''


def saved(tmp_path, name, text, encoding="utf-8"):
    (tmp_path / name).write_text(text, encoding)
    return tmp_path / name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("name", "text", "epoch_s", "counts"),
    [
        ("a.AWD", "Zoë\n15-Mar-2024\n10:00:00 PM\n 1 \n30\nV1\nF\n5 , 0.20\n7 M\n0 , 1.5 M\n", 15, [5, 7, 0]),
        ("a.mtn", MTN, 30, [6, 7]),
        ("a.csv", actiware("Activité"), 30, [np.nan, 12, 0]),
        ("a.csv", actiware("Bevegelse"), 30, [np.nan, 12, 0]),
        (
            "a.csv",
            "Date;Time;Activity\n15.03.2024;22:00;3\n15.03.2024;22:01;\n15.03.2024;22:02;1\n15.03.2024;22:04;2,5\n",
            60,
            [3, np.nan, 1, np.nan, 2.5],
        ),
        ("a.csv", "2024-03-15 22:00:00,4\n2024-03-15 22:02:00,5\n", 120, [4, 5]),
    ],
)
def test_each_format(tmp_path, encoding, name, text, epoch_s, counts):
    watch = read_watch(saved(tmp_path, name, text, encoding))
    assert (watch.start, watch.epoch_s) == (START, epoch_s)
    np.testing.assert_array_equal(watch.counts, counts)


def test_an_exports_rest_intervals_are_its_nights(tmp_path):
    (rest,) = read_watch(saved(tmp_path, "a.csv", actiware("Activité"))).rests
    assert (rest.lights_out, rest.got_up) == (START.replace(second=30), START.replace(minute=1, second=30))


def test_bare_counts_take_their_epoch_and_start_from_the_user(tmp_path):
    watch = read_watch(saved(tmp_path, "a.csv", "1\n2\n3\n"), epoch_s=60, start=START)
    assert (watch.counts.tolist(), watch.epoch_s, watch.start) == ([1, 2, 3], 60, START)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "", "no row names a column of counts"),
        ("a.csv", "time_s;count\n0;7\n30;1.200\n", "may mark thousands"),
        ("a.csv", "count\n1\n2\n", "--epoch-s"),
        ("a.csv", "time_s,count\n0,1\n30,-2\n", "negative"),
        ("a.csv", "time_s,count\n0,1\n30,many\n", "line 3"),
        ("a.csv", "time_s,count\n0,1\n30,1\n30,1\n60,1\n", "line 4"),
        ("a.csv", "time_s,count\n0,1\n30,1\n60,1\n3e12,1\n", "400 days"),
        ("a.csv", "time_s,count\n0,1\n300,1\n", "do not add up"),
        ("a.csv", '"Actiware Export File"\n"Filename:",""\n', "no epochs"),
        ("a.awd", "Ann\n15-Mar-2024\n22:00\n", "header"),
        ("a.awd", "Ann\n15-Mar-2024\n22:00\n7\n30\nV1\nF\n5\n", "epoch code"),
        ("a.mtn", MTN[:200], "damaged"),
        ("a.mtn", MTN.replace("<name>motion", "<name>other"), "no motion channel"),
        ("a.mtn", "<!DOCTYPE x><x/>", "DOCTYPE"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_watch(saved(tmp_path, name, text))


@pytest.mark.parametrize(
    "text",
    [
        "lights_out,got_up\n2024-03-15T23:00,2024-03-16T07:00\n2024-03-17 00:30,08:00\n",
        "Date;Bedtime;Get up\n16.03.2024;0:30;8:00\n15.03.2024;23:00;7:00\n17.03.2024;;\n",
        "My diary\ndate,lights out,got up\n3/15/24,11:00 PM,7:00 AM\n3/16/24,12:30 AM,8:00 AM\n",
    ],
)
def test_diaries(tmp_path, text):
    nights = read_diary(saved(tmp_path, "diary.csv", text), START).nights
    assert [f"{x.lights_out:%d %H:%M} {x.got_up:%d %H:%M}" for x in nights] == [
        "15 23:00 16 07:00",
        "17 00:30 17 08:00",
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no nights"),
        ("23:00,07:00,", "no dates"),
        ("2024-03-15,07:00,", "where a time belongs"),
        ("2024-03-15 23:00,,", "no nights with both"),
        ("2024-03-15 11:00,7:00,", "20 hours in bed; use the 24-hour clock"),
        ("2024-03-15 23:00,7:00,\n2024-03-15 21:00,5:00,", "overlap"),
        ("2024-03-15 23:00,2024-03-15 07:00,", "needs a got_up"),
        ("2024-03-15 23:00,07:00,22:00", "not between"),
    ],
)
def test_a_bad_diary(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_diary(saved(tmp_path, "diary.csv", f"lights_out,got_up,sleep_start\n{rows}\n"), START)


@pytest.mark.parametrize(
    "times", ["23h00,7h00", "23.00,7.00", "2300,0700", "11.00 pm,7.00 am", "11:00p,7:00a"]
)
def test_a_diary_as_people_write_it(tmp_path, times):
    rows = f"Event,Date,Start,End,Fell asleep\nNight,2024-03-15,{times},n/a\n"
    rows += f"Not worn,2024-03-16,{times},\nNight,,{times},"
    diary = read_diary(saved(tmp_path, "diary.csv", rows), START)
    assert [f"{x.lights_out:%d %H} {x.got_up:%H}" for x in diary.nights] == ["15 23 07"]
    assert "Line 4" in diary.warnings[0]


def test_a_diary_that_may_be_two_peoples_or_half_a_day_out_is_doubted(tmp_path):
    rows = "Date,Start,End\n1,2024-03-15,11:00 PM,7:00 PM\n2,2024-03-17,23:00,07:00"
    doubts = " ".join(read_diary(saved(tmp_path, "diary.csv", f"ID,{rows}"), START).warnings)
    assert ("If they are people" in doubts, "20 hours in bed" in doubts) == (True, True)
    with pytest.raises(InputError, match="2 people"):
        read_diary(saved(tmp_path, "diary.csv", f"Proband,{rows}"), START)


def test_a_diarys_naps_unworn_times_and_half_rows_are_not_nights(tmp_path):
    rows = (
        "Art,Type,Start,End\n,Night,2024-03-15 11 PM,7 AM\n,Nap,2024-03-16 13:00,17:00\n,Not worn,2024-03-16 "
        "22:00,06:00\n,Night,2024-03-17 23:00,-"
    )
    diary = read_diary(saved(tmp_path, "diary.csv", rows), START)
    assert [f"{x.lights_out:%d %H}" for x in (*diary.nights, *diary.unworn)] == ["15 23", "16 22"]
    assert ("Line 5" in diary.warnings[0], "naps (1)" in diary.warnings[1]) == (True, True)
    with pytest.raises(InputError, match="2 people"):
        read_diary(
            saved(tmp_path, "diary.csv", "ID,Start,End\nA,2024-03-15 23:00,7:00\nB,2024-03-16 23:00,7:00"),
            START,
        )


@pytest.mark.parametrize(("got_up", "is_doubted"), [("7.10", False), ("7.25", True)])
def test_dotted_times_are_a_clocks_and_those_that_may_be_decimals_are_doubted(tmp_path, got_up, is_doubted):
    diary = read_diary(saved(tmp_path, "diary.csv", f"Date,Start,End\n15.03.2024,23.50,{got_up}"), START)
    assert [f"{x.lights_out:%H.%M} {x.got_up:%H.%M}" for x in diary.nights] == [f"23.50 0{got_up}"]
    assert bool(diary.warnings) == is_doubted


def test_a_spreadsheet_drops_the_last_zero_of_a_dotted_time(tmp_path):
    diary = read_diary(saved(tmp_path, "diary.csv", "Date,Start,End\n15.03.2024,23.3,6.5"), START)
    assert [f"{x.lights_out:%H:%M} {x.got_up:%H:%M}" for x in diary.nights] == ["23:30 06:50"]
    assert "23.3 is half past eleven" in diary.warnings[0]


@pytest.mark.parametrize("times", ["23.5,7.25", "23.3,6.8"])
def test_decimal_hours_are_not_taken_for_a_clock(tmp_path, times):
    with pytest.raises(InputError, match="where a time belongs"):
        read_diary(saved(tmp_path, "diary.csv", f"Date,Start,End\n15.03.2024,{times}"), START)
