"""One oximeter's readings across midnight, in each shape of table."""

from datetime import datetime, timedelta

import pytest

import eupnea

START = datetime(2026, 6, 20, 23, 58)
SPO2 = [90 + i // 7 % 9 for i in range(360)]
WHOLE = ("Time,SpO2,Pulse", "%Y-%m-%d %H:%M:%S")
TIMES = [
    WHOLE,
    ("Time,SpO2,Pulse", "%H:%M:%S"),
    ("Time,SpO2,Pulse", "%H.%M.%S"),
    ("Time,SpO2,Pulse", "%H%M%S"),
    ("Date,Time,SpO2,Pulse", "%d.%m.%Y,%H:%M:%S"),
    ("Date,Time,SpO2,Pulse", "20.06.2026,%H:%M:%S"),
    ("Year,Month,Day,Hour,Minute,Second,SpO2,Pulse", "%Y,%m,%d,%H,%M,%S"),
    ("Second,Minute,Hour,Day,Month,Year,SpO2,Pulse", "%S.0,%M.0,%H.0,%d.0,%m.0,%Y.0"),
    ("Date,h,m,s,SpO2,Pulse", "%Y-%m-%d,%H,%M,%S"),
    ("Date,Time,AM/PM,SpO2,Pulse", "%m/%d/%Y,%I:%M:%S,%p"),
]


@pytest.fixture
def read(tmp_path):
    def read(heading, form, shape=list):
        rows = [f"{START + timedelta(seconds=i):{form}},{x},61" for i, x in enumerate(SPO2)]
        (tmp_path / "o2.csv").write_text("\n".join([heading, *shape(rows)]))
        recording = eupnea.read(tmp_path / "o2.csv")
        return recording.start.time(), recording.channels["spo2"].samples.tolist()

    return read


@pytest.mark.parametrize("shape", [list, reversed], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(("heading", "form"), TIMES)
def test_each_way_to_give_the_time_in_either_order(read, heading, form, shape):
    assert read(heading, form, shape) == (START.time(), SPO2)


@pytest.mark.parametrize(
    "closing", [["Collection Halted"], ["", "Average,94,61", "Lowest,90,61"], ["-----"], ["360"]]
)
def test_closing_lines_are_no_readings(read, closing):
    assert read(*WHOLE, lambda rows: [*rows, *closing]) == (START.time(), SPO2)


def test_words_among_the_readings_are_refused_by_their_line(read):
    with pytest.raises(eupnea.InputError, match="line 102"):
        read(*WHOLE, lambda rows: [*rows[:100], "Average,94,61", *rows[100:]])


def test_elapsed_time_is_no_time_of_day(tmp_path):
    rows = [f"0:{i // 60:02}:{i % 60:02},{x}" for i, x in enumerate(SPO2)]
    (tmp_path / "o2.csv").write_text("\n".join(["Elapsed Time,SpO2", *rows]))
    recording = eupnea.read(tmp_path / "o2.csv")
    assert (recording.start, recording.channels["spo2"].samples.tolist()) == (None, SPO2)
