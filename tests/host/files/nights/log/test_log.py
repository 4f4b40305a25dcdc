"""Reading logs: whole, damaged, from the future, and from version 1 for good."""

import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eupnea
from eupnea.device.verify import verify_log
from eupnea.files.nights.log.contents import read_log
from eupnea.files.nights.log.recover import recover_logs
from rig import logs, record

KEPT = Path(__file__).parents[4] / "released" / "f1b0b24" / "version-1.eup"
BLOCKS = [KEPT.read_bytes()[at : at + 512] for at in range(0, KEPT.stat().st_size, 512)]
FIRST_DATA = next(i for i, block in enumerate(BLOCKS) if block[5] == 2)


def resealed(block):
    return bytes(block[:508]) + struct.pack("<I", zlib.crc32(block[:508]))


def block_of(kind, payload, time_ms=0):
    return resealed(
        struct.pack("<4sBBH8sI488s", b"EUPN", 1, kind, len(payload), b"by hand.", time_ms, payload)
    )


@pytest.fixture
def saved(tmp_path):
    def save(blocks, name="night.eup"):
        (tmp_path / name).write_bytes(b"".join(blocks))
        return tmp_path / name

    return save


def flow_of(path):
    return eupnea.read(path).channels["flow"].samples


def test_a_version_1_log_gives_the_samples_that_it_always_did():
    expected = json.loads(KEPT.with_suffix(".json").read_text())
    tracks = read_log(KEPT).tracks
    assert {name: track.raw.tolist() for name, track in tracks.items()} == expected["raw"]
    recording = eupnea.read(KEPT)
    assert (recording.start.isoformat(), list(recording.marks_s)) == (expected["start"], expected["marks_s"])
    for role, frame in expected["at_index_2"].items():
        assert recording.channels[role].samples[2] == pytest.approx(frame)
    assert verify_log(KEPT).passed


def test_a_log_written_from_the_specification_with_other_rates_and_channels(saved):
    def channel(name, **more):
        return {"name": name, "unit": "u", "scale": 0.5, "zero": 10} | more

    streams = [
        {
            "id": 7,
            "period_us": 40_000,
            "type": "i16",
            "channels": [channel("flow", kind="flow"), channel("new")],
        },
        {"id": 8, "period_us": 1_000_000, "type": "i32", "channels": [channel("spo2")]},
        {"id": 9, "period_us": 1000, "type": "f64", "channels": [channel("later")]},
    ]
    text = json.dumps({"start": None, "streams": streams, "unknown": 1}).encode()
    data = struct.pack("<BIH4h", 7, 25, 8, 12, 0, -32768, 0) + struct.pack("<BIHi", 8, 0, 4, 200)
    data += struct.pack("<BIHd", 9, 0, 8, 1.0) + struct.pack("<BIHBi", 0, 5, 5, 99, 0)
    path = saved(
        [
            block_of(1, struct.pack("<IBB", zlib.crc32(text), 0, 1) + text),
            block_of(3, b"?"),
            block_of(2, data),
        ]
    )
    channels = eupnea.read(path).channels
    assert channels["flow"].rate_hz == 25
    np.testing.assert_array_equal(channels["flow"].samples, [np.nan] * 25 + [1, np.nan])
    assert channels["spo2"].samples.tolist() == [95]


@pytest.mark.parametrize("lost", range(FIRST_DATA + 3))
def test_one_lost_sector_costs_only_its_own_samples(saved, lost):
    path = saved([bytes(512) if i == lost else block for i, block in enumerate(BLOCKS)])
    whole, flow = flow_of(KEPT), flow_of(path)
    holes = np.isnan(flow) & ~np.isnan(whole)
    assert np.array_equal(flow[~holes], whole[~holes], equal_nan=True)
    assert holes.sum() == 0 if lost < FIRST_DATA else 30 < holes.sum() <= 40
    assert "Damaged blocks of the log were skipped: 1." in eupnea.read(path).warnings


def test_a_truncated_log_keeps_its_whole_blocks(saved):
    path = saved([*BLOCKS[:20], BLOCKS[20][:300]])
    flow = flow_of(path)
    assert len(flow) > 38 * (20 - FIRST_DATA)
    assert np.array_equal(flow, flow_of(KEPT)[: len(flow)], equal_nan=True)
    assert "cut short" in " ".join(eupnea.read(path).warnings)


@pytest.mark.parametrize("seal", [resealed, bytes])
def test_a_newer_format_is_refused(saved, cli, seal):
    path = saved([seal(block[:4] + b"\x02" + block[5:]) for block in BLOCKS])
    assert "log format 2" in cli("score", path, status=2).stderr


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [(BLOCKS[FIRST_DATA:], "header"), (BLOCKS[:FIRST_DATA], "first samples"), ([b"x" * 600], "no block")],
)
def test_a_log_with_nothing_to_score_says_why(saved, blocks, cause):
    with pytest.raises(eupnea.InputError, match=cause):
        eupnea.read(saved(blocks))


def test_parts_are_joined_only_when_they_are_one_night(saved, tmp_path):
    saved(BLOCKS[:15], "a.eup")
    saved([], "a_2.eup")
    saved(BLOCKS[:FIRST_DATA] + BLOCKS[14:], "A_3.EUP")
    assert np.array_equal(flow_of(tmp_path), flow_of(KEPT), equal_nan=True)
    saved([resealed(block[:8] + b"another." + block[16:]) for block in BLOCKS], "a_4.eup")
    with pytest.raises(eupnea.InputError, match="2 nights"):
        eupnea.read(tmp_path)


def altered(stream, change):
    """The log with the last value of each of this stream's chunks changed, and its CRCs made good."""
    for block in map(bytearray, BLOCKS):
        at = 20
        while block[5] == 2 and at < 20 + struct.unpack_from("<H", block, 6)[0]:
            found, index, length = struct.unpack_from("<BIH", block, at)
            at += 7 + length
            if found == stream and (stream == 1 or index == 2):
                struct.pack_into("<i", block, at - 4, change(struct.unpack_from("<i", block, at - 4)[0]))
        yield resealed(block)


def test_verify_passes_a_true_log_and_fails_an_altered_one(saved, cli):
    assert "OK: 3 counts equal" in cli("verify", KEPT).stdout
    assert "1 differ, the first at 40 s" in cli("verify", saved(altered(2, lambda x: x + 1)), status=1).stdout
    assert not verify_log(saved(altered(2, lambda _: -(2**31)))).passed
    assert not verify_log(saved(altered(1, lambda x: x ^ 0x400))).passed
    assert not verify_log(
        saved([*BLOCKS[:-3], BLOCKS[-3][:99] + b"?" + BLOCKS[-3][100:], *BLOCKS[-2:]])
    ).passed
    assert "no count that can be checked" in cli("verify", saved(BLOCKS[:12]), status=2).stderr


@pytest.mark.parametrize(("code", "error"), [(8, 1), (9, -1), (9, 1 << 16)])
def test_verify_fails_a_wrong_count_of_the_minutes(tmp_path, cli, code, error):
    [log] = logs(record(tmp_path, 70))
    assert "1 minutes judged alike" in cli("verify", log).stdout
    wrong = log.read_bytes().replace(struct.pack("<HBi", 5, code, 1), struct.pack("<HBi", 5, code, 1 + error))
    log.write_bytes(b"".join(resealed(wrong[at : at + 512]) for at in range(0, len(wrong), 512)))
    assert "usable minutes differs" in cli("verify", log, status=1).stdout


def test_recover_sorts_scattered_blocks_and_replaces_no_file(saved, tmp_path, cli):
    scattered = [piece for block in reversed(BLOCKS) for piece in (block, b"EUPN" + bytes(508))]
    [log] = recover_logs(saved(scattered, "card.img"), tmp_path / "out")
    assert np.array_equal(flow_of(log), flow_of(KEPT), equal_nan=True)
    [other] = recover_logs(saved(scattered[8:], "card.img"), tmp_path / "out")
    assert log.stat().st_size > other.stat().st_size
    assert "no block" in cli("recover", saved([b"abc"], "empty.img"), "--out", tmp_path, status=2).stderr


mutations = st.tuples(
    st.integers(0, len(BLOCKS) - 1), st.integers(0, 40) | st.integers(0, 507), st.integers(0, 255)
)


@settings(max_examples=100)
@given(st.lists(mutations, min_size=1, max_size=6), st.sampled_from([resealed, bytes]))
def test_a_mutated_log_gives_a_result_or_a_clean_error(saved, changes, seal):
    blocks = [bytearray(block) for block in BLOCKS]
    for index, at, value in changes:
        blocks[index][at] = value
    path = saved(map(seal, blocks))
    try:
        recording = eupnea.read(path)
        verify_log(path)
    except eupnea.InputError as error:
        assert str(error).startswith(str(path))
        assert "\n" not in str(error)
    else:
        assert recording.duration_s > 3600 or json.loads(eupnea.score(recording).to_json())["recording_s"] > 0
