# SPDX-License-Identifier: GPL-2.0
"""reelfs selftest on sound drives, with each assumption broken in turn, and replayed."""

import json
import signal
import subprocess
from pathlib import Path

import pytest
from tapegen import ECMA13, MARK, Bad, File, cards, locate
from testdrive import MODELS, Drive, Replay, sense

from calling import ls, reelfs, run
from driving import model, node  # noqa: F401

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

REEL = ECMA13.volume([File(name, cards(100, "SECRET" + name), "F", 800) for name in "AB"])
READ, WRITE, WRITE_MARKS, SPACE, LOCATE, POSITION = 0x08, 0x0A, 0x10, 0x11, 0x2B, 0x34
REPORTS = sorted(Path(__file__).with_name("reports").glob("*.json"))


def selftest(node, *options, status=0):
    size = [] if "--read-only" in options else ["--size=600K"]
    Path("report.json").unlink(missing_ok=True)
    result = reelfs("selftest", "-o", "report.json", *size, *options, node.path, status=status)
    return json.loads(Path("report.json").read_text()) | {"shown": result.stdout.decode()}


def outcomes(report, *kinds):
    return {found["name"]: found["outcome"] for found in report["assumptions"]
            if found["outcome"] in (kinds or ("lacks", "fails", "untried"))}


def assert_replays(node, report):
    node.drive = replay = Replay(report)
    node.identify(**replay.identity)
    reelfs("selftest", "-o", "again.json", *replay.options, node.path, status=(0, 1))
    again = json.loads(Path("again.json").read_text())
    assert replay.departure is None and not replay.left
    assert (outcomes(again), again["verdict"]) == (outcomes(report), report["verdict"])
    assert again["drive"] | {"adapter": None} == report["drive"] | {"adapter": None}


def count_of(cdb):
    return int.from_bytes(cdb[2:5], "big", signed=True)


def with_count(cdb, count):
    return cdb[:2] + count.to_bytes(3, "big", signed=True) + cdb[5:]


class Odd(Drive):
    """fault(drive, do, cdb, data) gets each command of one kind; None leaves it to the drive."""

    def __init__(self, opcode, fault):
        super().__init__()
        self._opcode, self._fault = opcode, fault

    def execute(self, cdb, data=b""):
        do = super().execute
        return cdb[0] == self._opcode and self._fault(self, do, cdb, data) or do(cdb, data)


def flips_a_bit(when):
    def fault(drive, do, cdb, data):
        reply, answer = do(cdb, data)
        if reply and when(drive, len(reply), count_of(cdb)):
            reply = reply[:-1] + bytes([reply[-1] ^ 1])
        return reply, answer
    return READ, fault


def passes_over_marks(drive, do, cdb, data):
    while drive.position < len(drive.cartridge) and drive.cartridge.is_mark(drive.position):
        do(cdb)


def cuts_blocks_silently(drive, do, cdb, data):
    reply, answer = do(cdb)
    return reply, None if len(reply) == count_of(cdb) else answer


def miscounts(marks, when, error):
    def fault(drive, do, cdb, data):
        if cdb[1] == marks and when(count_of(cdb)):
            return do(with_count(cdb, count_of(cdb) + error))
    return SPACE, fault


def hides_the_mark(drive, do, cdb, data):
    reply, answer = do(cdb)
    return reply, None if answer and answer[2] == sense.FILEMARK else answer


def drifts(drive, do, cdb, data):
    address = drive.position + (drive.position > 12)
    return bytes(4) + address.to_bytes(4, "big") * 2 + bytes(8), None


def counts_only_what_it_reads(drive, do, cdb, data):
    if drive.log and drive.log[-1].name == "SPACE":
        return bytes(4) + (1).to_bytes(4, "big") * 2 + bytes(8), None


def finds_old_blocks(drive, do, cdb, data):
    if 0 < len(drive.cartridge) == drive.position:
        return bytes(80), sense.WRONG_LENGTH.left(count_of(cdb) - 80).fixed()


def appends_only_at_the_end(drive, do, cdb, data):
    if drive.position:
        drive.transport.locate(len(drive.cartridge))


def keeps_its_buffer(drive, do, cdb, data):
    return do(cdb)[0][:15] + b"\2" + bytes(4), None


def keeps_what_followed(drive, do, cdb, data):
    if drive.position == len(drive.cartridge) == 3:
        return b"", sense.AT_FILEMARK.left(count_of(cdb)).fixed()


def pads(when):
    def fault(drive, do, cdb, data):
        if when(len(data)):
            return do(with_count(cdb, len(data) + 1), data + b"\0")
    return WRITE, fault


def refuses(opcode, when=lambda cdb: True, answer=sense.INVALID_FIELD):
    return opcode, lambda drive, do, cdb, data: when(cdb) and (b"", answer.fixed())


# The first assumption to fail, the verdict, and the drive: its settings, or a fault
HARMFUL = [
    ("variable_blocks", "neither", dict(only_fixed=True, block_size=512)),
    ("block_limits", "read", dict(min_block=128)),
    ("writing", "neither", refuses(WRITE, answer=sense.WRITE_ERROR)),
    ("blocks", "neither", flips_a_bit(lambda drive, got, asked: True)),
    ("marks", "neither", (READ, passes_over_marks)),
    ("long_request", "neither", flips_a_bit(lambda drive, got, asked: got < asked < 2 * got)),
    ("short_request", "neither", (READ, cuts_blocks_silently)),
    ("space_blocks", "neither", miscounts(False, lambda count: count > 2, -1)),
    ("space_blocks_back", "neither", miscounts(False, lambda count: count < -1, 1)),
    ("space_marks", "neither", miscounts(True, lambda count: count > 1, -1)),
    ("space_marks_back", "neither", miscounts(True, lambda count: count < -1, 1)),
    ("positions", "neither", (POSITION, drifts)),
    ("positions", "neither", (POSITION, counts_only_what_it_reads)),
    ("locate", "neither", (LOCATE, lambda drive, do, cdb, data: (b"", None))),
    ("end_of_data", "neither", (READ, finds_old_blocks)),
    ("appending", "read", (WRITE, appends_only_at_the_end)),
    ("flushing", "read", (POSITION, keeps_its_buffer)),
    ("overwriting", "read", (READ, keeps_what_followed)),
    ("odd_blocks", "neither", pads(lambda size: size % 2)),
    ("short_blocks", "neither", pads(lambda size: size < 20)),
    ("long_blocks", "neither", flips_a_bit(lambda drive, got, asked: got > 600000)),
    ("streaming", "neither",
     flips_a_bit(lambda drive, got, asked: got == 256 << 10 and drive.position == 2)),
]
HARMLESS = [
    ("block_limits", refuses(0x05)),
    ("reservation", dict(has_reserve=False)),
    ("door_lock", dict(has_lock=False)),
    ("stop_at_mark", (SPACE, hides_the_mark)),
    ("space_marks_back", refuses(SPACE, lambda cdb: cdb[1] and count_of(cdb) < 0)),
    ("positions", refuses(POSITION)),
    ("locate", refuses(LOCATE)),
    ("immediate_marks", dict(has_immediate=False)),
    ("odd_blocks", refuses(WRITE, lambda cdb: count_of(cdb) == 2047)),
    ("short_blocks", refuses(WRITE, lambda cdb: count_of(cdb) < 18)),
    ("long_blocks", refuses(WRITE, lambda cdb: count_of(cdb) > 65535)),
]


def install(node, oddity, tape=()):
    node.drive = Drive(**oddity) if isinstance(oddity, dict) else Odd(*oddity)
    return node.drive.load(list(tape))


def test_each_model_is_safe(node, model):
    cartridge = model.load([])
    node.identify("ACME", "Streamer \x1b[2J", "0001", "42")
    report = selftest(node)
    assert outcomes(report) == ({} if model.settings.locate else dict(
        door_lock="lacks", positions="lacks", locate="lacks", end_of_data="untried"))
    assert report["verdict"] == "write" and "safe to write with\n" in report["shown"]
    assert "ACME Streamer" in report["shown"] and "\x1b" not in report["shown"]
    assert report["drive"]["serial"] == "42"
    assert not (cartridge.ran_off or model.door_locked or model.reserved or model.position)
    assert model.block_size == model.settings.block_size and ls(node.path) == []


def test_the_report_has_every_command(node):
    node.drive.load([])
    report = selftest(node, "--force")
    sent = [command.cdb[:6].hex(" ") for command in node.drive.log]
    assert [command["cdb"][:17] for command in report["commands"]] == sent[:-2]
    assert set(outcomes(report, "holds")) == {row[0] for row in HARMFUL + HARMLESS}
    assert_replays(node, report)


@pytest.mark.parametrize("name, verdict, oddity", HARMFUL, ids=[row[0] for row in HARMFUL])
def test_a_harmful_departure(node, name, verdict, oddity):
    install(node, oddity)
    report = selftest(node, "--force", status=1)
    assert (next(iter(outcomes(report, "fails"))), report["verdict"]) == (name, verdict)
    assert "FAILS " in report["shown"]
    assert_replays(node, report)


@pytest.mark.parametrize("name, oddity", HARMLESS, ids=[row[0] for row in HARMLESS])
def test_a_harmless_departure(node, name, oddity):
    install(node, oddity)
    report = selftest(node, "--force")
    assert (outcomes(report), report["verdict"]) == ({name: "lacks"}, "write")


@pytest.mark.parametrize("name, spacing", [("stop_at_mark", b"\0\0\0\2"),
                                           ("space_marks_back", b"\1\xff\xff\xfe")])
def test_wrong_bytes_on_the_way_to_a_harmless_check(node, name, spacing):
    node.drive.load([])
    selftest(node, "--force")
    log = list(node.drive.log)
    before = [command.cdb[:5] for command in log].index(bytes([SPACE]) + spacing)
    last_block = max(at for at in range(before) if log[at].name == "READ" and log[at].size)
    install(node, flips_a_bit(lambda drive, got, asked: len(drive.log) == last_block + 1))
    assert outcomes(selftest(node, "--force", status=1)) == {name: "fails"}


@pytest.mark.parametrize("tape, options, cause", [
    (REEL, {}, "holds files"), ([b"data" * 20, MARK], {}, "something other"),
    ([], dict(protected=True), "write-protected"), ([], dict(worm=True), "WORM")])
def test_only_a_scratch_tape_is_taken(node, tape, options, cause):
    node.drive.load(tape, **options)
    errors = reelfs("selftest", node.path, status=1).errors
    assert cause in errors and "--read-only" in errors and not node.drive.motion().writes


def test_an_empty_volume_keeps_its_name_and_force_takes_any(node):
    cartridge = node.drive.load(ECMA13.volume([], "MINE"))
    selftest(node)
    assert cartridge[0].startswith(b"VOL1MINE ") and cartridge.contents()[1:] == [MARK, MARK]
    node.drive.load(REEL)
    assert selftest(node, "--force")["verdict"] == "write" and ls(node.path) == []


def test_wrong_calls_leave_the_tape_alone(node):
    node.drive.load([])
    Path("old").write_text("old")
    assert "another report" in reelfs("selftest", "-o", "old", node.path, status=1).errors
    assert "cannot create" in reelfs("selftest", "-o", "no/r", node.path, status=1).errors
    assert "not a tape drive" in reelfs("selftest", "--force", "old", status=1).errors
    reelfs("selftest", "--read-only", "--size=1M", node.path, status=2)
    assert not node.drive.log and Path("old").read_text() == "old"


def test_a_short_tape_ends_the_stream(node):
    node.drive.load([], capacity=3 << 20, reserve=1 << 20)
    assert 3 << 20 <= selftest(node, "--size=1G")["streamed"] < 4 << 20


@pytest.mark.parametrize("announced", [True, False])
def test_a_tape_that_is_swapped_in_is_not_written_on(node, announced):
    def swap():
        node.drive.load(REEL)
        if not announced:
            node.monitor()
    node.drive.load([])
    node.drive.before(swap, "LOCATE")
    assert selftest(node, status=1)["verdict"] == (None if announced else "neither")
    assert node.drive.cartridge.contents() == REEL


def test_an_interrupted_test_keeps_its_report(node):
    node.drive.load([])
    gate = node.drive.hold("LOCATE")
    with subprocess.Popen(["reelfs", "selftest", "-o", "r.json", node.path]) as program:
        assert gate.reached.wait(30)
        program.send_signal(signal.SIGINT)
    gate.release()
    node.wait_until_closed()
    report = json.loads(Path("r.json").read_text())
    assert program.returncode == -signal.SIGINT and report["verdict"] is None
    assert [command["cdb"][:2] for command in report["commands"] if "errno" in command][0] == "2b"
    assert not node.drive.reserved


class TestReadOnly:
    def test_each_model(self, node, model):
        cartridge = model.load(REEL, protected=True)
        report = selftest(node, "--read-only")
        assert report["verdict"] == "read" and "writing was not tried" in report["shown"]
        assert not (model.motion().writes or cartridge.ran_off or outcomes(report, "fails"))
        assert not model.settings.locate or outcomes(report) == {}
        assert_replays(node, report)

    def test_the_report_does_not_depend_on_what_blocks_hold(self, node):
        def commands_for(tape):
            node.drive.load(tape)
            return [command | {"ms": 0} for command in selftest(node, "--read-only")["commands"]]
        assert commands_for(REEL) == commands_for(
            [entry if entry is MARK else entry[::-1] for entry in REEL])

    @pytest.mark.parametrize("name, oddity", [
        (name, oddity) for name, _, oddity in HARMFUL
        if name.startswith("space") or name.endswith("request") or name in ("positions", "locate")
    ], ids=lambda value: value if isinstance(value, str) else "")
    def test_a_harmful_departure(self, node, name, oddity):
        install(node, oddity, ECMA13.volume([File("A", cards(100), "F", 800)]))
        report = selftest(node, "--read-only", status=1)
        assert name in outcomes(report, "fails") and report["verdict"] == "neither"

    @pytest.mark.parametrize("tape", [[], [MARK, MARK], [b"one" * 9, b"two" * 9]], ids=len)
    def test_a_tape_that_shows_too_little(self, node, tape):
        node.drive.load(tape)
        report = selftest(node, "--read-only", status=1)
        assert not outcomes(report, "fails") and "as far as this tape can show" in report["shown"]

    def test_damage_is_met_once_and_not_held_against_the_drive(self, node):
        bad = locate(REEL, 1).data[2]
        node.drive.load(REEL[:bad] + [Bad()] + REEL[bad + 1:])
        assert outcomes(selftest(node, "--read-only"), "lacks", "fails") == {"reading": "lacks"}
        assert node.drive.motion().reads[bad] == 1


@pytest.mark.parametrize("path", REPORTS, ids=[path.stem for path in REPORTS])
def test_a_saved_report_is_judged_as_it_was(node, path):
    assert_replays(node, json.loads(path.read_text()))


def test_a_replay_notices_other_commands(node):
    node.drive.load(REEL)
    node.drive = Replay(selftest(node, "--read-only"))
    run("mkfs.reelfs", "--force", node.path, status=1)
    assert "was due" in node.drive.departure
