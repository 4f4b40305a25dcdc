"""EDF files as recorders really write them."""

import tracemalloc
from datetime import date, datetime, time

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eupnea

FLOW = 1.5 * np.sin(np.arange(1200) * 0.15)
SPO2 = np.linspace(90, 99, 120)
FIELDS = {
    "date": 168,
    "time": 176,
    "header": 184,
    "reserved": 192,
    "records": 236,
    "record_s": 244,
    "patient": 8,
}
COLUMNS = {
    "label": (0, 16),
    "low": (104, 8),
    "high": (112, 8),
    "digital_low": (120, 8),
    "digital_high": (128, 8),
    "length": (216, 8),
}


def make_edf(*more, flow_label="Nasal Pressure", annotations=None, record_s=1):
    signals = [
        edfio.EdfSignal(FLOW, 10, label=flow_label, physical_range=(-2.5, 2.5)),
        edfio.EdfSignal(SPO2, 1, label="SpO2", physical_range=(0, 100)),
        edfio.EdfSignal(SPO2, 1, label="Light", physical_range=(0, 100)),
        *more,
    ]
    edf = edfio.Edf(
        signals, starttime=time(23, 59, 1), annotations=annotations, data_record_duration=record_s
    )
    edf.startdate = date(2026, 1, 31)
    return edf.to_bytes()


def patched(data, field, text, signal=None):
    if signal is None:
        at, width = FIELDS[field], 8
    else:
        offset, width = COLUMNS[field]
        at = 256 + offset * int(data[252:256]) + signal * width
    return data[:at] + text.encode("latin-1").ljust(width) + data[at + width :]


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "night.edf").write_bytes(data)
        return eupnea.read(tmp_path / "night.edf", **options)

    return read


CLEAN = make_edf()
SECOND_NOTES = patched(
    make_edf(annotations=[edfio.EdfAnnotation(1, None, "x")]), "label", "EDF Annotations", 2
)
QUIRKS = {
    "clean": CLEAN,
    "record count -1": patched(CLEAN, "records", "-1"),
    "extra bytes": CLEAN + b"\x1a\0\0",
    "extra records": CLEAN + bytes(500),
    "wrong header size": patched(CLEAN, "header", "256"),
    "non-ASCII text": patched(patched(CLEAN, "patient", "Müller"), "label", "Lumière", 2),
    "colons in the time": patched(CLEAN, "time", "23:59:01"),
    "decimal commas": patched(patched(patched(CLEAN, "low", "-2,5", 0), "high", "2,5", 0), "record_s", "1,0"),
    "duplicate labels": patched(CLEAN, "label", "SpO2", 2),
    "unused channel with no range": patched(patched(CLEAN, "high", "", 2), "digital_low", "32767", 2),
    "several annotation channels": SECOND_NOTES,
    "long records": make_edf(record_s=30),
}


@pytest.mark.parametrize("data", QUIRKS.values(), ids=QUIRKS)
def test_an_ordinary_file_reads_as_a_clean_one(read, data):
    recording = read(data)
    assert (recording.duration_s, recording.start) == (120, datetime(2026, 1, 31, 23, 59, 1))
    assert {role: channel.rate_hz for role, channel in recording.channels.items()} == {"flow": 10, "spo2": 1}
    assert recording.channels["flow"].samples == pytest.approx(FLOW, abs=1e-4)
    assert recording.channels["spo2"].samples == pytest.approx(SPO2, abs=1e-2)


def test_an_inverted_range_turns_the_signal_over(read):
    flow = read(patched(patched(CLEAN, "low", "2.5", 0), "high", "-2.5", 0)).channels["flow"]
    assert flow.samples == pytest.approx(-FLOW, abs=1e-4)
    assert flow.limits == (-2.5, 2.5)


def test_a_cut_last_record_is_dropped_with_a_warning(read):
    recording = read(CLEAN[:-5])
    assert recording.duration_s == 119
    assert "119 of the 120 records" in recording.warnings[0]


def test_an_impossible_date_keeps_the_time_of_day(read):
    recording = read(patched(CLEAN, "date", "00.00.00").replace(b"31-JAN-2026", b"X".ljust(11)))
    assert (recording.start.time(), recording.date_known) == (time(23, 59, 1), False)
    assert eupnea.score(recording).start is None


def discontinuous(shift):
    data = patched(make_edf(annotations=[]), "reserved", "EDF+D")
    for second in reversed(range(100, 120)):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + shift))
    return data


def test_a_gap_moves_no_later_sample(read):
    recording = read(discontinuous(300))
    flow = recording.channels["flow"].samples
    assert recording.duration_s == 420
    assert np.isnan(flow[1000:4000]).all()
    assert flow[4000:] == pytest.approx(FLOW[1000:], abs=1e-4)
    assert recording.warnings == ("There is a gap of 300 s at minute 1: the file has no data there.",)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (CLEAN[:300], "cut short"),
        (CLEAN[:1030], "no complete record"),
        (b"<html>not found</html>" * 30, "not a number"),
        (patched(CLEAN, "high", "-2.5", 0), "no valid range"),
        (patched(CLEAN, "record_s", "99999"), "the limit is 72"),
        (patched(CLEAN, "record_s", "1e-9"), "rate"),
        (edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "W")]).to_bytes(), "only annotations"),
        (patched(make_edf(flow_label="Ch 1"), "label", "Ch 2", 1), r"\(Ch 1, Ch 2, Light\).*--channel"),
        (discontinuous(300).replace(b"+410\x14", b"+110\x14"), "record 111"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_names_the_cause(read, data, cause):
    with pytest.raises(eupnea.InputError, match=f"night.edf: .*{cause}"):
        read(data)


def test_a_header_that_claims_too_much_allocates_nothing_for_it(read):
    tracemalloc.start()
    recording = read(patched(CLEAN, "records", "99999999"))
    with pytest.raises(eupnea.InputError, match="no complete record"):
        read(patched(CLEAN, "length", "99999999", 0))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert recording.duration_s == 120
    assert peak_bytes < 5e6


@pytest.mark.parametrize("quirk", [lambda data: data, lambda data: patched(data, "records", "-1") + b"\0"])
def test_unused_channels_are_not_loaded(tmp_path, quirk):
    eeg = [
        edfio.EdfSignal(np.zeros(120 * 4096), 4096, label=f"EEG {i}", physical_range=(0, 1))
        for i in range(10)
    ]
    (tmp_path / "psg.edf").write_bytes(quirk(make_edf(*eeg)))
    read = eupnea.read
    tracemalloc.start()
    read(tmp_path / "psg.edf")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < (tmp_path / "psg.edf").stat().st_size / 10


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("NASAL PRES", "pressure"),
        ("Cannula Flow", "pressure"),
        ("ptaf", "pressure"),
        ("Flow_DR", "pressure"),
        ("Resp oro-nasal", "thermistor"),
        ("THERMISTOR", "thermistor"),
        ("Flow.40ms", "flow"),
        ("CPAP Flow", "flow"),
    ],
)
def test_common_airflow_labels_are_recognised(read, label, kind):
    recording = read(make_edf(flow_label=label))
    assert (recording.channels["flow"].kind, recording.warnings) == (kind, ())


def test_a_bare_pressure_is_airflow_only_for_want_of_another(read):
    flow = edfio.EdfSignal(FLOW, 10, label="Flow", physical_dimension="L/s")
    assert read(make_edf(flow, flow_label="Pressure")).channels["flow"].label == "Flow"
    alone = read(make_edf(flow_label="Pressure"))
    assert alone.channels["flow"].kind == "pressure"
    assert "mask" in alone.warnings[0]
    assert "recognised as SpO2" in read(patched(CLEAN, "label", "Oxy finger", 1)).warnings[0]


def test_the_user_has_the_last_word_on_channels(read):
    assert "does not say what" in read(make_edf(flow_label="Airflow")).warnings[0]
    assert "recognised as airflow" in read(make_edf(flow_label="Ch 1")).warnings[0]
    recording = read(
        make_edf(flow_label="Ch 1"), channels={"flow": "ch 1", "pulse": "#3"}, flow_kind="thermistor"
    )
    assert (recording.channels["flow"].kind, recording.channels["pulse"].label) == ("thermistor", "Light")
    assert list(read(CLEAN, use=["spo2"]).channels) == ["spo2"]
    with pytest.raises(eupnea.InputError, match="no channel 'Nose'; give --channel one of Nasal Pressure"):
        read(CLEAN, channels={"flow": "Nose"})
    with pytest.raises(eupnea.InputError, match="'nose' is not a role"):
        read(CLEAN, use=["nose"])


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(168, 1300), st.sampled_from(b"019.-e \0\xff")), min_size=1, max_size=5))
def test_a_mutated_header_gives_a_recording_or_a_clean_error(read, changes):
    data = bytearray(discontinuous(300))
    for at, value in changes:
        data[at] = value
    try:
        assert read(bytes(data)).duration_s > 0
    except eupnea.InputError as error:
        assert "; " in str(error)


def test_every_ordinary_file_of_the_corpus_scores_or_is_refused_cleanly(corpus):
    scored = set()
    for path in (corpus / "formats").iterdir():
        try:
            assert eupnea.score(eupnea.read(path)).severity is None
            scored.add(path.stem)
        except eupnea.InputError as error:
            assert "--channel" in str(error) or "only annotations" in str(error)
    assert {"edfio_short_psg", "psgipa_sn5", "edfreader_edfPlusD"} <= scored
    bdf = eupnea.read(next((corpus / "formats").glob("*.bdf")), channels={"flow": "sine 2.5Hz"})
    assert (bdf.duration_s, bdf.channels["flow"].rate_hz) == (30, 500)


def test_samples_beyond_the_headers_range_are_kept_and_told(read):
    narrowed = CLEAN
    for field, text in (
        ("low", "-0.625"),
        ("high", "0.625"),
        ("digital_low", "-8192"),
        ("digital_high", "8191"),
    ):
        narrowed = patched(narrowed, field, text, signal=0)
    recording = read(narrowed)
    flow = recording.channels["flow"]
    assert flow.samples == pytest.approx(FLOW, abs=0.001)
    assert flow.limits == pytest.approx((-1.5, 1.5), abs=0.001)
    assert "goes beyond the range that its header gives" in recording.warnings[0]


@pytest.mark.parametrize("zero", [32768, 0], ids=["unsigned samples", "only the header is unsigned"])
def test_a_range_up_to_65535_is_read_without_leaps(read, zero):
    stored = np.round(FLOW * 10_000).astype(int) + zero
    signal = edfio.EdfSignal.from_digital(stored.astype(np.int16), 10, label="Nasal Pressure")
    data = edfio.Edf([signal]).to_bytes()
    for field, text in (("low", "0"), ("high", "65535"), ("digital_low", "0"), ("digital_high", "65535")):
        data = patched(data, field, text, signal=0)
    assert read(data).channels["flow"].samples == pytest.approx(stored)


def test_a_few_strays_beyond_a_limit_at_which_the_signal_clips_do_not_move_it(read):
    stored = np.clip(FLOW * 1000, -1000, 1000).astype(np.int16)
    stored[100:106] = np.arange(2000, 2006)
    data = edfio.Edf([edfio.EdfSignal.from_digital(stored, 10, label="Nasal Pressure")]).to_bytes()
    for field, text in (("low", "-1"), ("high", "1"), ("digital_low", "-1000"), ("digital_high", "1000")):
        data = patched(data, field, text, signal=0)
    assert read(data).channels["flow"].limits == (-1, 1)
