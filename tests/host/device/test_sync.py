"""The real client, through real bleak and two real BLE stacks, against the real firmware."""

import asyncio
import hashlib
import random
import struct
import sys
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea import InputError
from eupnea.cli.main import main
from eupnea.device.sync import link, protocol
from eupnea.device.sync.protocol import LinkError, Operation, RefusedError, RemoteLog, Reply
from rig import SETTINGS, blink_code, logs, make_bench, record
from simulator.computer import Computer
from simulator.listening import listening
from simulator.script import Cue, taps

NIGHTS = {"0001-0000abcd.eup": 40_000, "0002-ffffffff.eup": 3072, "0002-ffffffff_2.eup": 512}


@pytest.fixture
def bench(tmp_path):
    bench = make_bench(tmp_path, clock=None)
    bench.card.mkdir()
    for name, size in NIGHTS.items():
        (bench.card / name).write_bytes(random.Random(size).randbytes(size))
    (bench.card / "private.txt").write_text("not a night")
    return bench


@pytest.fixture
def sync(tmp_path, monkeypatch, capsys):
    def run(computer, *options):
        assert computer.air.advertising.wait(30)
        out = ["--out", str(tmp_path / "out"), "--scan-s", "0.3"]
        monkeypatch.setattr(sys, "argv", ["eupnea", "sync", *out, *options])
        with computer.as_bleak_backend(), pytest.raises(SystemExit) as stop:
            main()
        captured = capsys.readouterr()
        return stop.value.code or 0, captured.out + captured.err

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.eup")}


def converse(computer, conversation):
    async def talk():
        async with link.connect(await link.find_recorder(None, 0.3)) as connected:
            return await conversation(connected)

    assert computer.air.advertising.wait(30)
    with computer.as_bleak_backend():
        return asyncio.run(talk())


@pytest.mark.parametrize(("mtu", "interpreter"), [(23, None), (247, None), (247, "wasm")])
def test_nights_arrive_whole_and_the_clock_is_set(bench, sync, tmp_path, mtu, interpreter):
    bench.interpreter = interpreter or bench.interpreter
    with listening(bench) as air:
        status, text = sync(Computer(air, SETTINGS["passkey"], mtu=mtu))
    assert status == 0, text
    assert "EUP-TEST, nights: 2" in text
    assert contents(tmp_path / "out") == contents(bench.card)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == sorted(NIGHTS)
    assert max(air.notified) == mtu - 3
    assert sum(NIGHTS.values()) / sum(air.notified) >= (0.9 if mtu == 247 else 0.85)
    assert air.config["le_secure"]
    assert abs(bench.state["clock_s"] - (datetime.now() - datetime(2000, 1, 1)).total_seconds()) < 300


def test_a_clock_that_had_stopped_is_told_before_setting_it_hides_that(bench, sync):
    bench.ds3231 = {"clock_s": 0, "stopped": True}
    with listening(bench) as air:
        computer = Computer(air, SETTINGS["passkey"])
        assert ["clock had stopped" in sync(computer)[1] for _ in range(2)] == [True, False]


def test_a_second_sync_needs_no_passkey_and_fetches_nothing(bench, sync):
    with listening(bench) as air:
        computer = Computer(air, SETTINGS["passkey"])
        assert "new" in sync(computer, "--list")[1]
        sync(computer)
        air.notified.clear()
        status, text = sync(computer)
    assert (status, text.count("already here"), computer.prompts) == (0, 2, 1)
    assert sum(air.notified) < 500
    assert (bench.flash / "bonds.json").exists()


def test_bonds_outlast_a_reset_but_not_a_new_passkey(bench):
    def after_boot(program):
        bench.run([Cue(9, "end")], f"from recorder.sync.bonds import Bonds\n{program}")
        return [seen.value for seen in bench.seen("console")]

    after_boot("bonds = Bonds(1); bonds.set(2, b'pc', b'key'); bonds.save()")
    assert after_boot("print(Bonds(1).get(2, 0, b'pc'), Bonds(2).get(2, 0, b'pc'))") == ["b'key' None"]


@pytest.mark.parametrize(
    ("mishap", "at"), [("drop", 1), ("drop", 150), ("lose a frame", 150), ("flip a bit", 150)]
)
def test_a_bad_link_costs_time_and_no_data(bench, sync, tmp_path, mishap, at):
    with listening(bench) as air:

        def tamper(frame):
            if len(air.notified) != at:
                return frame
            if mishap == "drop":
                air.submit(air.drop_link()).result()
            return frame[:-1] + bytes([frame[-1] ^ 1]) if mishap == "flip a bit" else None

        air.tamper = tamper
        status, text = sync(Computer(air, SETTINGS["passkey"]))
    assert status == 0, text
    assert contents(tmp_path / "out") == contents(bench.card)
    resumed = sum(air.notified) < 1.4 * sum(NIGHTS.values())
    assert resumed == (mishap != "flip a bit")


def test_only_verified_copies_are_erased(bench, sync, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "0001-0000abcd.eup").write_bytes(bytes(40_000))
    before = contents(bench.card)
    with listening(bench) as air:
        status, text = sync(Computer(air, SETTINGS["passkey"]), "--erase")
    assert status == 1
    assert "differs from the recorder's copy" in text
    assert sorted(path.name for path in bench.card.iterdir()) == ["0001-0000abcd.eup", "private.txt"]
    assert contents(tmp_path / "out") == before | {"0001-0000abcd.eup": bytes(40_000)}


@pytest.mark.parametrize(("pairing", "passkey"), [("passkey", 111111), ("none", 0), ("just-works", 0)])
def test_nothing_is_given_or_changed_without_the_passkey(bench, pairing, passkey):
    digest = hashlib.sha256((bench.card / "0001-0000abcd.eup").read_bytes()).digest()

    async def erase(connected):
        await connected.ask(Operation.ERASE, RemoteLog(1, 0xABCD, 1, 0).key + digest[:10], silence_s=1)

    refusal = {"passkey": "CONFIRM", "none": "INSUFFICIENT", "just-works": "did not answer"}[pairing]
    with listening(bench) as air, pytest.raises(LinkError, match=refusal):
        converse(Computer(air, passkey, pairing=pairing), erase)
    assert not air.notified
    assert contents(bench.card).keys() == NIGHTS.keys()


def test_wrong_passkeys_are_explained_and_then_turn_the_radio_off(bench, sync):
    with listening(bench) as air:
        answers = [sync(Computer(air, 111111)) for _ in range(4)]
    assert all(status == 2 and "passkey on its label" in text for status, text in answers)
    assert bench.seen("radio")[-1].time_s < 200


def test_a_mac_pairs_at_its_first_write_and_a_wrong_passkey_is_asked_for_once(bench, sync):
    with listening(bench) as air:
        status, text = sync(mac := Computer(air, 111111, system="Darwin"))
        assert (status, mac.prompts) == (2, 1)
        assert "System Settings > Bluetooth" in text
        mac.passkey = SETTINGS["passkey"]
        assert sync(mac)[0] == 0


@pytest.mark.parametrize("system", ["Linux", "Darwin"])
def test_after_a_restart_only_a_computer_with_a_private_address_must_pair_again(bench, sync, system):
    with listening(bench) as air:
        computer = Computer(air, SETTINGS["passkey"], system=system)
        assert sync(computer, "--list")[0] == 0
    with listening(bench) as air:
        computer.meet_again(air)
        status, text = sync(computer, "--list")
    assert (status, computer.prompts) == (0 if system == "Linux" else 2, 1)
    assert ("no longer knows this computer" in text and "forget the recorder" in text) == (system == "Darwin")


def test_windows_is_sent_to_its_settings_and_is_left_with_no_useless_bond(bench, sync):
    with listening(bench) as air:
        status, text = sync(computer := Computer(air, SETTINGS["passkey"], system="Windows"))
        assert (status, "choose Add device" in text) == (2, True)
        assert not air.submit(air.computer.keystore.get_all()).result()
        sync(Computer(air, SETTINGS["passkey"]), "--list")  # as Settings pairs: with the passkey
        assert sync(computer)[0] == 0


@pytest.mark.parametrize("pairing", ["legacy", "passkey"])
def test_legacy_pairing_gets_through_and_is_reported(bench, sync, pairing):
    with listening(bench) as air:
        status, text = sync(Computer(air, SETTINGS["passkey"], pairing=pairing), "--list")
    assert (status, "eupnea flash --passkey" in text) == (0, pairing == "legacy")


def test_malformed_requests_are_refused_and_the_link_survives(bench):
    key = RemoteLog(1, 0xABCD, 1, 0).key
    expected = [
        (99, b"", "does not know"),
        (Operation.READ, key, "malformed"),
        (Operation.READ, key + struct.pack("<II", 0, 2**32 - 1), "malformed"),
        (Operation.HASH, b"../../se", "no such log"),
        (Operation.ERASE, key + bytes(10), "differs"),
        (Operation.SET_CLOCK, struct.pack("<HBBBBB", 2026, 2, 30, 0, 0, 0), "malformed"),
    ]

    async def pester(connected):
        for operation, arguments, reason in expected:
            with pytest.raises(RefusedError, match=reason):
                await connected.ask(operation, arguments)
        seeded, refused = random.Random(1), 0
        for _ in range(150):
            operation = seeded.randrange(8)
            try:
                await connected.ask(operation, seeded.randbytes(seeded.choice([0, 1, 7, 8, 16, 18])))
            except RefusedError:
                refused += 1
        return refused, await connected.logs()

    with listening(bench) as air:
        refused, listed = converse(Computer(air, SETTINGS["passkey"]), pester)
    assert refused > 100
    assert {log.name: log.size for log in listed} == NIGHTS
    assert not bench.seen("console")


def test_what_arrives_can_be_scored(tmp_path, sync):
    bench = record(tmp_path, 120)
    with listening(bench) as air:
        status, text = sync(Computer(air, SETTINGS["passkey"]), "--score", "--serial", "eup-test")
    assert status == 0
    assert logs(bench)[0].stem in text
    assert "inadequate" in text


def test_an_absent_recorder_is_explained(bench, sync):
    with listening(bench) as air:
        status, text = sync(Computer(air, 0), "--serial", "OTHER")
    assert status == 2
    assert "tap its button three times" in text


def test_the_radio_goes_off_at_a_press_or_after_five_quiet_minutes(bench):
    """A fourth tap in the run, as after one to wake it, is no such press."""
    for cues, off_s in [(taps(2.2), 304.1), (taps(4.2), 4.3)]:
        with listening(bench, *cues):
            pass
        assert [seen.value for seen in bench.seen("radio")] == [True, False]
        assert bench.seen("radio")[-1].time_s == pytest.approx(off_s, abs=0.3)


def test_a_recorder_without_a_passkey_keeps_its_radio_off(tmp_path):
    with listening(bench := make_bench(tmp_path, settings=None)):
        pass
    assert not bench.seen("radio")
    assert blink_code(bench, 1) == 9


@given(st.lists(st.binary(max_size=16), max_size=6), st.binary(max_size=40))
def test_any_message_from_a_recorder_gives_a_result_or_a_clean_error(frames, data):
    def attempt(parse, *arguments):
        try:
            return parse(*arguments)
        except (LinkError, InputError):
            return None

    reply = Reply(0)
    for frame in frames:
        attempt(reply.add, frame)
    assert len(reply.data) <= sum(map(len, frames))
    assert attempt(protocol.parse_info, data) is None
    for log in attempt(protocol.parse_listing, data[: len(data) // 12 * 12]):
        assert set(log.name) <= set("0123456789abcdef-_.up")
