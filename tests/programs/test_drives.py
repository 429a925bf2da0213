# SPDX-License-Identifier: GPL-2.0
"""The programs on drives that answer as real ones do. The module shares this code."""

import signal
import subprocess
from pathlib import Path

import pytest
from tapegen import ECMA13, IBM, MARK, Bad, File, cards, locate, noise, read_image, write_image
from testdrive import MODELS, ReadFault, sense

from calling import as_json, cat, contents, ls, put, reelfs, run
from driving import model, node  # noqa: F401

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

BLOCK = 800


def make_files(seed=""):
    return [File("A", cards(200, "A"), "F", BLOCK), File("EMPTY"),
            *(File(name, cards(200, name + seed), "F", BLOCK) for name in "BC")]


FILES = make_files()
REEL = ECMA13.volume(FILES)
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
B = locate(REEL, 2)
MIDDLE = B.data[5]
# Only its blocks from B on tell it from REEL.
DOUBLE = ECMA13.volume(make_files("other"))
STRANGER = ECMA13.volume(FILES, "OTHER1")


def become(node, name, **changes):
    node.drive.renew(**MODELS[name] | changes)
    return node.drive


def copy_of(node, *options, status=0):
    reelfs("copy", "--force", *options, node.path, "out.tap", status=status)
    tape = read_image("out.tap")
    Path("out.tap").unlink()
    return tape


def flagged(positions, tape=REEL):
    return [Bad() if position in positions else entry for position, entry in enumerate(tape)]


def extracted(node, *options, status=0):
    reelfs("extract", "--force", "-C", "out", *options, node.path, status=status)
    return contents("out")


def all_but_b(blocks=5):
    return {"B.partial" if name == "B" else name: data[:blocks * BLOCK] if name == "B" else data
            for name, data in WHOLE.items()}


def rewinds(drive):
    return [command for command in drive.log if command.name == "REWIND" and command.start]


class TestSoundTapes:
    def test_reading_takes_one_pass(self, node, model):
        model.load(REEL, warning_from=B.data[0])
        assert extracted(node) == WHOLE
        motion = model.motion()
        assert not motion.backward and max(motion.reads.values()) == 1 and not motion.writes
        assert copy_of(node) == REEL
        assert model.block_size == model.settings.block_size and not model.door_locked

    def test_recording_on_a_new_cartridge_needs_no_force(self, node, model):
        cartridge = model.load([])
        assert "blank" in reelfs("ls", node.path, status=1).errors
        run("mkfs.reelfs", "-L", "NEW", node.path)
        reelfs("create", "-o", node.path, put("data", noise(30_000)), put("none", b""))
        assert cartridge.contents()[0].startswith(b"VOL1NEW")
        assert extracted(node) == {"data": noise(30_000), "none": b""}
        assert not cartridge.ran_off

    def test_a_damaged_first_block_is_no_new_cartridge(self, node, model):
        cartridge = model.load(REEL)
        cartridge.read_faults.update(dict.fromkeys(range(len(REEL)), ReadFault.LOST))
        assert "--force" in run("mkfs.reelfs", node.path, status=1).errors
        assert cartridge.contents() == REEL

    def test_logical_block_protection_is_turned_off_and_on_again(self, node):
        drive = become(node, "lto")
        drive.load(REEL)
        drive.protecting = True
        assert copy_of(node) == REEL
        assert drive.protecting and drive.buffered

    def test_a_drive_with_only_fixed_blocks_is_refused(self, node):
        node.drive.renew(block_size=512, only_fixed=True)
        node.drive.load(REEL)
        assert "QIC" in reelfs("ls", node.path, status=1).errors

    def test_descriptor_sense(self, node):
        become(node, "lto", descriptor_sense=True).load(REEL)
        assert copy_of(node) == REEL

    def test_blocks_longer_than_any_before(self, node):
        tape = [noise(size) for size in (80, 300_000, 18, 3_000_000)] + [MARK]
        node.drive.load(tape)
        assert copy_of(node) == tape


class TestOpenReel:
    @pytest.fixture
    def drive(self, node):
        return become(node, "9-track")

    @pytest.mark.parametrize("tape", [REEL, IBM.volume([FILES[0], File("EMPTY", [], "F", 80)]), ECMA13.initialised(),
                                      [b"x" * 20, MARK, b"y" * 20, MARK, MARK]],
                             ids=["ansi", "ibm", "no-files", "unlabelled"])
    def test_nothing_is_read_past_the_closing_marks(self, node, drive, tape):
        drive.load(tape)
        assert copy_of(node) == tape
        ls("--labels", "none", node.path)
        reelfs("check", node.path, status=(0, 1))
        assert drive.motion().furthest == len(tape)

    def test_the_user_can_ask_for_more(self, node, drive):
        tape = [b"x" * 20, MARK, MARK, b"y" * 20, MARK, MARK, MARK]
        drive.load(tape)
        assert "--marks 3" in reelfs("copy", node.path, "out.tap").errors
        assert copy_of(node, "--marks", 3) == tape
        assert cat("FILE0003", "--labels", "none", "--errors", "salvage", node.path) == b"y" * 20

    @pytest.mark.parametrize("standard, code", [(ECMA13, "ascii"), (IBM, "cp037")],
                             ids=["ansi", "ibm"])
    def test_resuming_among_user_labels_before_an_empty_file(self, node, drive, standard, code):
        tape = standard.volume([FILES[0], File("EMPTY", [], "F", 80), FILES[2]])
        end = locate(tape, 1).headers.stop
        tape[end:end] = [f"UHL{number}".ljust(80).encode(code) for number in (1, 2, 3)]
        drive.load(tape)
        write_image("out.tap.partial", tape[:end + 4])
        reelfs("copy", "--resume", node.path, "out.tap")
        assert read_image("out.tap") == tape

    @pytest.mark.parametrize("tape", [REEL, [b"x" * 20, b"y" * 20, MARK, b"z" * 20, MARK, MARK]],
                             ids=["labelled", "unlabelled"])
    @pytest.mark.parametrize("places, fault", [
        ([-4, -3], ReadFault.UNREADABLE), ([-2], ReadFault.ROUGH), ([-1], ReadFault.ROUGH),
    ], ids=str)
    def test_damage_that_hides_the_end_stops_the_reel(self, node, drive, tape, places, fault):
        cartridge = drive.load(tape)
        cartridge.read_faults.update({len(tape) + place: fault for place in places})
        assert "reelfs copy --marks 3" in reelfs("copy", node.path, "out.tap", status=1).errors
        assert all(entry in tape or entry == Bad() for entry in read_image("out.tap"))
        reelfs("check", *["--labels", "none"] * (tape is not REEL), node.path, status=1)
        assert not cartridge.ran_off

        faults, cartridge.read_faults = cartridge.read_faults, {}
        reelfs("copy", "--resume", node.path, "out.tap")
        assert read_image("out.tap") == tape
        # Nor does the damage add anything to a copy that is whole.
        cartridge.read_faults = faults
        reelfs("copy", "--resume", node.path, "out.tap")
        assert read_image("out.tap") == tape and not cartridge.ran_off

    def test_a_lead_in_that_goes_astray_hides_no_closing_marks(self, node, drive):
        tape = ECMA13.volume([File(name, [noise(200, f"{name}{at}") for at in range(count)],
                                   "U", 200) for name, count in [("A", 1), ("B", 4)]])
        write_image("out.tap", tape[:-4] + [Bad(b"?")] * 2 + tape[-2:])
        cartridge = drive.load(tape)
        cartridge.read_faults[locate(tape, 1).headers.stop] = ReadFault.ROUGH
        reelfs("copy", "--resume", node.path, "out.tap", status=(0, 1))
        assert all(entry in tape or isinstance(entry, Bad) for entry in read_image("out.tap"))
        assert not cartridge.ran_off

    @pytest.mark.parametrize("number", [0, 1])
    def test_unreadable_headers_before_an_empty_file_are_no_end(self, node, drive, number):
        tape = ECMA13.volume([File("E1"), File("E2"), FILES[0]])
        bad = [at for at in locate(tape, number).headers if at]
        drive.load(tape).read_faults.update(dict.fromkeys(bad, ReadFault.UNREADABLE))
        assert copy_of(node, status=1) == flagged(bad, tape)

    @pytest.mark.parametrize("places", [[-4, -3], [-1], []], ids=str)
    def test_a_copy_that_ran_past_the_closing_marks_is_mended(self, node, drive, places):
        older = [b"older" * 9, MARK, b"oldest" * 9]
        bad = [len(REEL) + place for place in places]
        write_image("out.tap", [Bad(b"?") if at in bad else entry
                                for at, entry in enumerate(REEL)] + older)
        drive.load(REEL)
        assert "--marks" in reelfs("copy", "--resume", node.path, "out.tap").errors
        assert read_image("out.tap") == REEL + older and drive.motion().furthest == len(REEL)


class TestMarksWithoutAddresses:
    """A DDS drive as st shows it to a user other than root"""

    @pytest.fixture
    def drive(self, node):
        return become(node, "dds", unnumbered_marks=(0, 1))

    @pytest.mark.parametrize("position", [MIDDLE, locate(REEL, 0).headers.stop])
    @pytest.mark.parametrize("fault", [ReadFault.HESITANT, ReadFault.UNREADABLE, None], ids=str)
    def test_a_copy_loses_nothing(self, node, drive, position, fault):
        cartridge = drive.load(REEL)
        if fault:
            cartridge.read_faults[position] = fault
        else:
            drive.before(drive.reset, "READ", position)
        bad = [MIDDLE] if (position, fault) == (MIDDLE, ReadFault.UNREADABLE) else []
        assert copy_of(node, status=len(bad)) == flagged(bad)

    @pytest.mark.parametrize("bad", [[3], [3, 4]], ids=str)
    def test_a_rough_first_mark_is_not_lost_in_silence(self, node, drive, bad):
        tape = ECMA13.volume([File("EMPTY")])
        write_image("out.tap.partial", tape[:4])
        drive.load(tape).read_faults.update(dict.fromkeys(bad, ReadFault.ROUGH))
        reelfs("copy", "--resume", node.path, "out.tap", status=1)
        drive.load(tape)
        reelfs("copy", "--resume", node.path, "out.tap")
        assert read_image("out.tap") == tape

    def test_files_are_found_by_spacing(self, node, drive):
        drive.load(ECMA13.initialised())
        reelfs("create", "-o", node.path, put("one", noise(30_000)), put("none", b""),
               put("two", b"2" * 99))
        assert extracted(node) == {"one": noise(30_000), "none": b"", "two": b"2" * 99}
        assert cat("two", node.path) == b"2" * 99 and not drive.motion().locates

    def test_a_lost_group_in_the_first_tape_file(self, node, drive):
        tape, group = [noise(90, seed) for seed in range(20)] + [MARK], range(5, 12)
        drive.load(tape).read_faults.update(dict.fromkeys(group, ReadFault.LOST))
        assert copy_of(node, status=1) == flagged(group, tape)


class TestDamage:
    @pytest.mark.parametrize("fault", [ReadFault.UNREADABLE, ReadFault.STUCK, ReadFault.ROUGH],
                             ids=lambda fault: fault.name)
    def test_bad_blocks_cost_only_themselves(self, node, model, fault):
        bad = [MIDDLE, MIDDLE + 1, B.data[-1]]
        model.load(REEL, warning_from=0).read_faults.update(dict.fromkeys(bad, fault))
        assert copy_of(node, status=1) == flagged(bad)
        if fault is not ReadFault.ROUGH:
            assert max(model.motion().reads.values()) <= 3 and not rewinds(model)
        assert extracted(node, status=1) == all_but_b()

    def test_an_unreadable_header_label_loses_no_file(self, node, model):
        model.load(REEL, warning_from=0).read_faults[B.headers[0]] = ReadFault.UNREADABLE
        assert copy_of(node, status=1) == flagged([B.headers[0]])
        assert [file["name"] for file in ls(node.path, status=(0, 1))] == list(WHOLE)

    @pytest.mark.parametrize("fault", [ReadFault.LOST, ReadFault.SKIPPED],
                             ids=lambda fault: fault.name)
    def test_a_lost_group(self, node, fault):
        drive, group = become(node, "dds"), range(MIDDLE, MIDDLE + 11)
        drive.load(REEL).read_faults.update(dict.fromkeys(group, fault))
        assert copy_of(node, status=1) == flagged(group)
        assert max(drive.motion().reads.values()) <= 2 and not rewinds(drive)
        assert drive.motion().locates <= 10
        assert extracted(node, status=1) == all_but_b()

    def test_a_lost_group_that_only_the_next_mark_gets_past(self, node):
        drive = become(node, "dds", locate=False)
        drive.load(REEL).read_faults.update(dict.fromkeys(range(MIDDLE, MIDDLE + 4), ReadFault.LOST))
        assert copy_of(node, status=1) == REEL[:MIDDLE] + [Bad()] + REEL[B.data.stop:]
        assert not rewinds(drive)
        assert extracted(node, status=1) == all_but_b()

    def test_listing_gets_past_damage_that_stops_spacing(self, node, model):
        model.load(REEL).read_faults[MIDDLE] = ReadFault.ROUGH
        assert cat("C", node.path) == WHOLE["C"]
        assert model.motion().reads[locate(REEL, 0).data[3]] <= 1

    @pytest.mark.parametrize("fault", [ReadFault.FLAKY, ReadFault.HESITANT],
                             ids=lambda fault: fault.name)
    @pytest.mark.parametrize("blocks", [[bytes(90)] * 9, [noise(90, seed) for seed in range(9)]],
                             ids=["alike", "different"])
    def test_a_second_try_is_kept_and_skips_nothing(self, node, fault, blocks):
        tape = [b"x" * 20, MARK, *blocks, MARK, MARK]
        become(node, "9-track").load(tape).read_faults.update(dict.fromkeys([2, 6, 11], fault))
        assert copy_of(node) == tape

    def test_a_second_copy_mends_the_first(self, node, model):
        cartridge = model.load(REEL)
        cartridge.read_faults.update(dict.fromkeys([MIDDLE, MIDDLE + 1], ReadFault.LOST))
        reelfs("copy", node.path, "out.tap", status=1)
        cartridge.read_faults = {B.data[0] - 12: ReadFault.UNREADABLE}
        model.log.clear()
        reelfs("copy", "--resume", node.path, "out.tap")
        assert read_image("out.tap") == REEL and not cartridge.ran_off
        assert model.motion().reads.total() < len(REEL) * 2 // 3

    def test_a_lost_group_is_located_past_after_resuming_beyond_a_mark(self, node):
        tape = [MARK if at in (12, 40) else noise(90, at) for at in range(41)]
        group = range(25, 30)
        become(node, "dds").load(tape).read_faults.update(dict.fromkeys(group, ReadFault.LOST))
        write_image("out.tap.partial", tape[:20])
        assert copy_of(node, "--resume", status=1)[-11:] == tape[30:]

    def test_a_label_that_the_copy_has_only_once_is_no_landmark(self, node):
        zeros = [bytes(200)] * 3
        tape = ECMA13.volume([File("F0", zeros, "U", 200),
                              File("F1", [noise(200, seed) for seed in range(5)], "U", 200),
                              File("F2", zeros, "U", 200)])
        cartridge = become(node, "3490").load(tape)
        cartridge.read_faults = (dict.fromkeys(range(9, 15), ReadFault.SKIPPED)
                                 | dict.fromkeys([1, 2], ReadFault.ROUGH))
        reelfs("copy", node.path, "out.tap", status=1)
        cartridge.read_faults = dict.fromkeys([5, 6], ReadFault.STUCK)
        assert "not the tape" not in reelfs("copy", "--resume", node.path, "out.tap",
                                            status=(0, 1)).errors
        cartridge.read_faults = {}
        reelfs("copy", "--resume", node.path, "out.tap")
        assert read_image("out.tap") == tape

    def test_the_physical_end_is_a_fault(self, node):
        become(node, "3490").load(REEL[:MIDDLE], ending=sense.PHYSICAL_END)
        assert copy_of(node, status=1) == REEL[:MIDDLE] + [Bad()]
        assert "runs out" in reelfs("ls", node.path, status=1).errors

    @pytest.mark.parametrize("position", [MIDDLE, B.headers[0], B.trailers[0]])
    def test_an_end_of_data_that_is_not_found_is_no_end(self, node, position):
        become(node, "lto").load(REEL).read_faults[position] = ReadFault.WALL
        for options in ([], ["--labels", "none"]):
            assert "files may be missing" in reelfs("ls", *options, node.path, status=1).errors

    @pytest.mark.parametrize("answer", [sense.Sense(0x8, 0x99, 0x00), sense.Sense(0x0, 0x99, 0x01),
                                        sense.Sense(0xB, 0x47, 0x00, sense.FILEMARK)], ids=str)
    def test_an_unknown_answer_is_a_failure(self, node, answer):
        drive = node.drive
        drive.load(REEL)
        drive.before(lambda: drive.stall(answer), "READ", MIDDLE)
        assert "sense %x/%02x/%02x" % answer[:3] in reelfs("copy", node.path, "out.tap",
                                                           status=1).errors
        assert read_image("out.tap.partial") == REEL[:MIDDLE]

    def test_sense_that_comes_with_a_parity_error_is_not_believed(self, node):
        node.drive.load(REEL)
        node.drive.before(lambda: setattr(node, "adapter_status", 0x06), "READ", MIDDLE)
        assert "adapter" in reelfs("copy", node.path, "out.tap", status=1).errors
        assert read_image("out.tap.partial") == REEL[:MIDDLE]

    def test_a_position_that_was_once_unknown_is_asked_for_again(self, node):
        drive = become(node, "dds")
        drive.load(REEL).read_faults.update(dict.fromkeys([MIDDLE, MIDDLE + 1], ReadFault.LOST))
        drive.unknown_positions = 3
        assert copy_of(node, status=1) == flagged([MIDDLE, MIDDLE + 1])

    @pytest.mark.parametrize("end", [MIDDLE, B.data[0], B.data.stop + 1, B.trailers.stop,
                                     B.trailers.stop + 1])
    def test_repair_after_a_power_loss(self, node, end):
        cartridge = become(node, "lto").load(REEL[:end], ending=sense.NO_END_OF_DATA)
        before = cartridge.contents()
        reelfs("check", node.path, status=1)
        reelfs("check", "--repair", node.path)
        assert cartridge.contents()[:len(before)] == before
        assert cartridge.contents()[-2:] == [MARK, MARK] and not cartridge.ending
        assert as_json("check", node.path, status=(0, 1))["conforms"]


class TestDisturbances:
    @pytest.mark.parametrize("overheard", [False, True], ids=["told", "overheard"])
    def test_a_reset_costs_nothing(self, node, model, overheard):
        model.load(REEL)
        model.before(lambda: (model.reset(), overheard and node.monitor()), "READ", MIDDLE)
        locked = []
        model.before(lambda: locked.append(model.door_locked), "READ", MIDDLE + 1)
        assert copy_of(node) == REEL
        assert locked == [model.settings.has_lock]

    @pytest.mark.parametrize("other", [STRANGER, DOUBLE], ids=["other-label", "same-labels"])
    @pytest.mark.parametrize("overheard", [False, True], ids=["told", "overheard"])
    def test_a_swapped_tape_is_not_read(self, node, model, other, overheard):
        model.load(REEL)
        model.before(lambda: (model.load(other), overheard and node.monitor()), "READ", MIDDLE)
        assert "has been changed" in reelfs("copy", node.path, "out.tap", status=1).errors
        assert read_image("out.tap.partial") == REEL[:MIDDLE]

    @pytest.mark.parametrize("overheard", [False, True], ids=["told", "overheard"])
    @pytest.mark.parametrize("command, nth", [("READ", 1), ("REWIND", 2), ("WRITE", 6)],
                             ids=["looked-at", "opened", "written-on"])
    def test_a_swapped_tape_is_not_written_on(self, node, model, overheard, command, nth):
        model.load([])
        stranger = []

        def swap():
            stranger.append(model.load(STRANGER))
            if overheard:
                node.monitor()

        # The other program asks between two of our commands.
        model.after(swap, command, nth=nth)
        reelfs("create", "-o", node.path, put("data", noise(30_000)), status=1)
        assert stranger[0].contents() == STRANGER

    def test_another_program_that_merely_fails_costs_no_rewind(self, node, model):
        model.load([])
        for nth in (5, 8):
            model.before(lambda: node.monitor(b"\x4d" + bytes(9)), "WRITE", nth=nth)
        reelfs("create", "-o", node.path, put("data", noise(30_000)))
        model.log.clear()
        model.before(lambda: node.monitor(b"\x4d" + bytes(9)), "READ", 7)
        assert cat("data", node.path) == noise(30_000)
        assert len(rewinds(model)) == 1

    @pytest.mark.parametrize("attention", [sense.MODES_CHANGED, sense.UNITS_CHANGED], ids=str)
    def test_a_harmless_attention_does_not_end_a_recording(self, node, attention):
        drive = node.drive
        drive.load([])
        announced = drive.before(lambda: drive.announce(attention), "WRITE", nth=6)
        reelfs("create", "-o", node.path, put("data", noise(30_000)))
        assert announced.fired and cat("data", node.path) == noise(30_000)

    @pytest.mark.parametrize("answer", [sense.NOT_READY, sense.NOT_CONFIGURED, sense.CLEANING],
                             ids=str)
    def test_a_drive_that_is_not_ready_is_waited_for(self, node, answer):
        node.drive.load(REEL)
        node.drive.stall(answer)
        result = reelfs("cat", "-f", "A", node.path)
        assert result.stdout == WHOLE["A"] and "waiting" in result.errors
        assert ("cleaning cartridge" in result.errors) == (answer is sense.CLEANING)

    def test_a_tape_that_is_not_threaded_is_loaded(self, node):
        become(node, "lto").load(REEL, threaded=False)
        assert cat("A", node.path) == WHOLE["A"]

    @pytest.mark.parametrize("refusal, word", [(sense.ENCRYPTED, "encrypted"),
                                               (sense.WRONG_DENSITY, "density")])
    def test_a_tape_that_the_drive_cannot_use_is_named(self, node, refusal, word):
        node.drive.load(REEL, refusal=refusal)
        for command in (["reelfs", "ls"], ["mkfs.reelfs"]):
            line, = run(*command, node.path, status=1).errors.splitlines()
            assert word in line
        run("mkfs.reelfs", "--force", node.path)

    def test_encrypted_data_behind_plain_labels_is_named(self, node):
        node.drive.load(REEL).read_faults.update(dict.fromkeys(B.data, ReadFault.ENCRYPTED))
        assert reelfs("cat", "-f", "B", node.path, status=1).errors.count("encrypted") == 1

    @pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
    def test_a_signal_ends_the_wait_for_a_command(self, node, number):
        drive = node.drive
        drive.load(REEL)
        gate = drive.hold("READ", MIDDLE)
        with subprocess.Popen(["reelfs", "copy", node.path, "out.tap"],
                              stderr=subprocess.PIPE) as copy:
            assert gate.reached.wait(30) and drive.door_locked
            copy.send_signal(number)
            try:
                copy.communicate(timeout=10)
            finally:
                copy.kill()
        gate.release()
        node.wait_until_closed()
        assert copy.returncode == -number and not drive.door_locked
        if number == signal.SIGINT:
            assert read_image("out.tap.partial") == REEL[:MIDDLE]
