"""The firmware on a real FAT volume."""

from dataclasses import replace

import numpy as np
import pytest

import eupnea
from eupnea.files.nights.log.contents import read_log
from eupnea.files.nights.log.recover import recover_logs
from rig import blink_code, make_bench, morning_signal, needs_unix, self_test, with_minutes
from simulator import fat
from simulator.script import START_S, Cue, hold, night, stop, taps

pytestmark = needs_unix


@pytest.fixture
def bench(tmp_path):
    fat.format_image(tmp_path / "card.img", 8)
    return make_bench(tmp_path, card=tmp_path / "card.img")


def files_of(bench, folder):
    assert not fat.copy_out({bench.card: folder})
    return folder


def seconds_kept(folder, whole):
    """How much of `whole` the folder's logs hold, from its start and without a hole."""
    kept = 0
    for path in folder.glob("*.eup"):
        try:
            flow = read_log(path).tracks["flow"]
        except eupnea.InputError:
            continue
        if flow.present.all() and np.array_equal(flow.raw, whole[: len(flow.raw)]):
            kept = max(kept, len(flow.raw) / 10)
    return kept


@pytest.mark.parametrize("fat32", [False, True], ids=["small", "FAT32"])
@pytest.mark.parametrize("torn", [None, 0x00, 0xFF], ids=["unchanged", "zeroed", "erased"])
def test_a_power_cut_at_any_write_loses_at_most_ten_seconds(bench, tmp_path, torn, fat32):
    """One run is journalled, and the card is rebuilt as it stood at each of its writes."""
    if fat32:
        fat.format_small_fat32(bench.card)
    bench.run(night(15))
    earlier = read_log(next(files_of(bench, tmp_path / "before").iterdir())).tracks["flow"].raw
    card = bytearray(bench.card.read_bytes()[: 700_000 if fat32 else 200_000])
    bench.journal, bench.body = True, replace(bench.body, pressure_pa=-bench.body.pressure_pa)
    writes = bench.run(night(60 if fat32 else 150)).seen("sector")
    whole = read_log(sorted(files_of(bench, tmp_path / "after").iterdir())[1]).tracks["flow"].raw
    assert len(writes) > 50

    cuts = {}
    for index, write in enumerate(writes):
        sector, content = write.value
        at = slice(512 * sector, 512 * sector + 512)
        if torn is not None:
            card[at] = bytes([torn]) * 512
        image = tmp_path / f"{index}.img"
        with image.open("wb") as file:
            file.write(card)
            file.truncate(bench.card.stat().st_size)
        cuts[image] = write.time_s - START_S
        card[at] = bytes.fromhex(content)
    fat.copy_out({image: image.with_suffix(".files") for image in cuts})

    ruined = 0
    for image, cut_s in cuts.items():
        folder = image.with_suffix(".files")
        if seconds_kept(folder, whole) < cut_s - 10 or seconds_kept(folder, earlier) < len(earlier) / 10:
            ruined += 1
            recover_logs(image, folder := image.with_suffix(".recovered"))
        assert seconds_kept(folder, whole) >= cut_s - 10
        assert seconds_kept(folder, earlier) == len(earlier) / 10
    assert (ruined > 0) == (torn is not None)


def test_a_cut_in_the_main_loop_leaves_a_card_that_takes_another_night(bench, tmp_path, cli):
    bench.run([*hold(0.6), Cue(64, "power_cut"), *taps(66), *hold(70), *stop(100), Cue(110, "end")])
    durations_s = [
        eupnea.read(log).duration_s for log in sorted(files_of(bench, tmp_path / "files").iterdir())
    ]
    assert durations_s == pytest.approx([57.5, 30], abs=2.6)

    with bench.card.open("r+b") as image:
        image.write(bytes(512))
    recovered = cli("recover", bench.card, "--out", tmp_path / "out").stdout.splitlines()
    assert sorted(eupnea.read(log).duration_s for log in recovered) == sorted(durations_s)


@pytest.mark.parametrize(
    "cues",
    [
        [Cue(30, "write_errors", 1)],
        [Cue(30, "write_errors", 4)],
        [Cue(30, "card", False), Cue(60, "card", True)],
        [Cue(30, "card", False), Cue(31, "card", True)],
    ],
)
def test_card_failures_lose_nothing(bench, tmp_path, cues):
    recording = eupnea.read(files_of(bench.run(night(120, *cues)), tmp_path / "files"))
    assert recording.duration_s > 120
    assert [warning[:15] for warning in recording.warnings] == ["The card failed"]


def test_an_exfat_card_and_a_small_card_get_their_codes(bench):
    fat.format_image(bench.card, 4)
    assert blink_code(bench.run([*hold(0.6), Cue(30, "end")]), START_S - 0.1) == 4
    boot_sector = (b"\xeb\x76\x90EXFAT   ").ljust(510, b"\0") + b"\x55\xaa"
    bench.card.write_bytes(boot_sector.ljust(1 << 20, b"\0"))
    assert blink_code(bench.run([*hold(0.6), Cue(30, "end")]), START_S - 0.1) == 3


def test_a_night_carries_on_after_a_cut_and_is_read_back(bench, tmp_path):
    bench.run(night(200, Cue(70, "power_cut")), with_minutes(237))
    assert eupnea.read(files_of(bench, tmp_path / "files")).duration_s > 200
    assert (morning_signal(bench, 207), blink_code(bench, 208)) == ("good", 0)


def test_a_card_that_keeps_nothing_gets_no_glow(bench):
    bench.run(night(200, Cue(70, "card_forgets", True)), with_minutes(237))
    assert morning_signal(bench, 207) == "repeat"
    assert blink_code(bench, 208) in (3, 5)


def test_a_full_root_folder_fails_the_self_test_as_it_does_a_night(bench):
    """One entry is left, which is enough for a short name and not for a log's."""
    fill = """
import board, os
from recorder import hardware
hardware.Hardware(board.PINS).card.mount()
try:
    for number in range(600):
        open("/sd/%d" % number, "xb").close()
except OSError:
    os.remove("/sd/0")
"""
    bench.run([Cue(90, "end")], fill)
    assert self_test(bench)["card"] == (
        False,
        "the card's root folder has no room for a log: move its files away",
    )
    assert blink_code(bench.run([*hold(0.6), Cue(30, "end")]), START_S - 0.1) == 4


def test_no_night_starts_on_a_card_whose_fat_was_erased(bench, tmp_path):
    bench.journal = True
    writes = [seen.value[0] for seen in bench.run(night(100)).seen("sector")]
    with bench.card.open("r+b") as image:
        image.seek(512 * min(writes))  # the FAT comes before the directory and the data
        image.write(bytes(512))
    assert blink_code(bench.run([*hold(0.6), Cue(30, "end")]), START_S - 0.1) == 3
    assert not bench.seen("sector")


@pytest.mark.parametrize("errors", [1, 3, 99])
def test_a_start_that_fails_on_a_write_fails_no_later_batch(bench, tmp_path, cli, errors):
    cues = [Cue(0, "write_errors", errors), *hold(0.6), Cue(40, "write_errors", 0), *hold(41), *stop(60)]
    folder = files_of(bench.run([*cues, Cue(70, "end")]), tmp_path / "files")
    assert len(list(folder.iterdir())) == len(cli("score", folder, "--json").stdout.splitlines()) == 1
