# SPDX-License-Identifier: GPL-2.0
"""Drives that fail, forget, or are merely odd."""

import errno
import os
import signal
import time

import pytest
from tapegen import ECMA13, File, cards, lines, locate, noise
from testdrive import MODELS, RECOVERED, STUCK, UNREADABLE, ReadFault, sense
from testdrive.mishaps import Mishaps

from outcomes import assert_honest, assert_views
from rig.guest import wait_until
from rig.health import HUNG_TASK_TIMEOUT

BLOCK = 4000


def make_files(seed):
    return [File(name, cards(500, name + seed), "F", BLOCK) for name in "ABC"]


FILES = make_files("")
REEL = ECMA13.volume(FILES)
WHOLE = {file.name: ECMA13.view(file) for file in FILES}
MIDDLE = locate(REEL, 1).data[5]        # in file B


@pytest.fixture
def reel(mount, test_drive):
    test_drive.load(REEL)
    return mount(test_drive.device)


@pytest.mark.parametrize("has_locate", [True, False], ids=["locate", "space"])
@pytest.mark.parametrize("fault", [UNREADABLE, STUCK], ids=["head-moves-on", "head-stays"])
class TestMediumError:
    @pytest.fixture(autouse=True)
    def damaged(self, test_drive, fault, has_locate):
        test_drive.renew(locate=has_locate)
        test_drive.load(REEL).read_faults[MIDDLE] = fault

    def test_stop(self, mount, test_drive):
        tape = mount(test_drive.device)
        assert tape.read_until_error("B") == (WHOLE["B"][:5 * BLOCK], errno.EIO)
        assert (tape.read("C"), tape.read("A")) == (WHOLE["C"], WHOLE["A"])

    def test_salvage(self, guest, mount, test_drive):
        tape = mount(test_drive.device, "errors=salvage")
        for _ in ("first reading", "after the cache is gone"):
            assert tape.contents() == WHOLE | {"B": WHOLE["B"][:5 * BLOCK] + WHOLE["B"][6 * BLOCK:]}
            guest.drop_caches()
        assert tape.attributes("B")["missing"].split()[:2] == [str(5 * BLOCK), "6"]


@pytest.mark.parametrize("errors", ["stop", "salvage"])
def test_a_block_that_fails_only_on_the_second_reading(guest, mount, test_drive, errors):
    cartridge = test_drive.load(REEL)
    tape = mount(test_drive.device, f"errors={errors}")
    assert tape.contents() == WHOLE
    cartridge.read_faults[MIDDLE] = UNREADABLE
    guest.drop_caches()
    outcome = tape.read_until_error("B")
    assert outcome[1] == errno.EIO or tape.attributes("B")["missing"]
    assert outcome[0].startswith(WHOLE["B"][:4 * BLOCK])


def test_a_recovered_error_is_no_error(mount, test_drive):
    test_drive.load(REEL).read_faults.update(dict.fromkeys(range(MIDDLE + 1), RECOVERED))
    assert_views(mount(test_drive.device), ECMA13, FILES, views=["auto"])


def test_a_reset_before_the_mount(guest, mount, test_drive):
    test_drive.load(REEL)
    guest.run(["mt", "-f", test_drive.device, "fsf", "2"])
    test_drive.reset()
    assert mount(test_drive.device).contents() == WHOLE


@pytest.mark.parametrize("settings", [{}, {"locate": False}, {"block_size": 512}], ids=str)
def test_a_reset_in_mid_file(mount, test_drive, settings):
    test_drive.renew(**settings)
    test_drive.load(REEL)
    reset = test_drive.before(test_drive.reset, "READ", MIDDLE)
    assert mount(test_drive.device).contents() == WHOLE
    assert reset.fired


def test_a_drive_that_resets_at_every_attempt_is_given_up(reel, test_drive):
    def reset_now_and_next_time():
        test_drive.reset()
        test_drive.before(reset_now_and_next_time, "READ", MIDDLE)

    test_drive.before(reset_now_and_next_time, "READ", MIDDLE)
    outcome = reel.read_until_error("B")
    assert outcome[1] == errno.EIO
    assert_honest(outcome, WHOLE["B"])


@pytest.mark.parametrize("volume_id", ["OTHER1", "TEST01"], ids=["other-label", "same-label"])
def test_a_tape_swapped_in_mid_file(reel, test_drive, volume_id):
    impostors = make_files("impostor")
    for file in impostors:
        file.hdr1 = {"created": " 90001"}
    other = ECMA13.volume(impostors, volume_id)
    test_drive.before(lambda: test_drive.load(other), "READ", MIDDLE)
    outcome = reel.read_until_error("B")
    assert outcome[1] in (errno.EIO, errno.ENOMEDIUM)
    assert_honest(outcome, WHOLE["B"])
    assert_honest(reel.read_until_error("C"), WHOLE["C"])


def generic_node(guest, test_drive):
    name = os.path.basename(test_drive.device)
    return "/dev/" + guest.call(os.listdir, f"/sys/class/scsi_tape/{name}/device/scsi_generic")[0]


@pytest.mark.parametrize("model", ["9-track", "lto"])
def test_a_swap_that_another_program_is_told_of(guest, mount, test_drive, model):
    test_drive.renew(**MODELS[model])
    cartridge = test_drive.load(REEL)
    tape = mount(test_drive.device, "append")
    assert test_drive.door_locked == test_drive.settings.has_lock
    # It has the same labels at its start.
    double = ECMA13.volume(FILES[:1] + [File("OTHER", lines(900))] * 3)
    other = test_drive.load(double)
    guest.run(["sg_turs", generic_node(guest, test_drive)], check=False)
    assert tape.run("echo new > NEW", check=False).status != 0
    guest.drop_caches()
    assert tape.read_until_error("B") == (b"", errno.ENOMEDIUM)
    assert other.contents() == double and not test_drive.door_locked

    test_drive.load(cartridge)
    assert tape.read("B") == WHOLE["B"]
    tape.unmount()
    assert not test_drive.door_locked and not cartridge.ran_off


@pytest.mark.parametrize("model", MODELS)
def test_each_model_records_and_gets_past_damage(guest, mount, test_drive, model):
    test_drive.renew(**MODELS[model])
    cartridge = test_drive.load(REEL, warning_from=MIDDLE)
    test_drive.protecting = protecting = test_drive.settings.has_protection
    tape = mount(test_drive.device, "append")
    test_drive.before(lambda: test_drive.announce(sense.MODES_CHANGED), "WRITE", nth=3)
    tape.run("echo new > NEW")
    tape.unmount()
    assert test_drive.motion().furthest == len(cartridge) and test_drive.protecting == protecting

    fault = {"9-track": STUCK, "dds": ReadFault.LOST, "lto": ReadFault.ROUGH}.get(model, UNREADABLE)
    cartridge.read_faults.update(dict.fromkeys([MIDDLE, MIDDLE + 1], fault))
    tape = mount(test_drive.device, "errors=salvage")
    for _ in ("first reading", "after the cache is gone"):
        assert tape.contents() == WHOLE | {"B": WHOLE["B"][:5 * BLOCK] + WHOLE["B"][7 * BLOCK:],
                                           "NEW": b"new\n"}
        guest.drop_caches()


def test_faults_at_random(guest, mount, test_drive):
    """The host tries many more seeds. Here the cache and reading ahead take part."""
    for seed in range(*map(int, os.environ.get("REELFS_SEEDS", "0:6").split(":"))):
        mishaps = Mishaps(seed, test_drive)
        tape, command = mount.command(test_drive.device)
        if guest.run(command, check=False).status:
            assert mishaps.swapped or mishaps.spoilt, f"seed {seed}: {mishaps}"
            continue
        listing = tape.run("ls -A", check=False)
        names = set(listing.text.split())
        assert (names >= set(mishaps.files) or listing.status or ".lost-files" in names
                or any(name.startswith("FILE") for name in names)), f"seed {seed}: {mishaps}"
        for order in (sorted, lambda names: sorted(names, reverse=True)):
            for name in order(names & set(mishaps.files)):
                data, error = tape.read_until_error(name)
                assert error or data == mishaps.files[name], f"seed {seed}: {name}: {mishaps}"
            guest.drop_caches()
        tape.unmount()


@pytest.mark.parametrize("refusal, cause", [(sense.ENCRYPTED, "encrypted"),
                                            (sense.WRONG_DENSITY, "density")])
def test_a_tape_that_the_drive_cannot_use_is_named(mount, test_drive, refusal, cause):
    test_drive.load(REEL, refusal=refusal)
    assert cause in mount.refusal(test_drive.device)
    assert not test_drive.door_locked


def test_a_cleaning_cartridge_is_named(guest, mount, test_drive):
    test_drive.stall(sense.CLEANING, 100)
    mount.refusal(test_drive.device, helper=False)      # the helper would wait two minutes
    assert "cleaning cartridge" in guest.log()


def test_a_mount_that_waits_for_the_drive_can_be_killed(guest, mount, test_drive):
    test_drive.load(REEL)
    gate = test_drive.hold("TEST UNIT READY")       # st's own, in opening the node
    job = guest.start(mount.command(test_drive.device, helper=False)[1])
    assert gate.reached.wait(60)
    job.kill()
    assert job.wait(timeout=10, check=False).status == -signal.SIGKILL
    gate.release()
    wait_until(lambda: not guest.run(["mt", "-f", test_drive.device, "status"], check=False).status)


def test_a_reader_can_be_killed_during_a_recovery(guest, mount, test_drive):
    test_drive.load(REEL).read_faults.update(dict.fromkeys([MIDDLE, MIDDLE + 1], ReadFault.LOST))
    tape = mount(test_drive.device)
    gate = test_drive.hold("SPACE", MIDDLE)
    reader = guest.start(["cat", tape / "B"])
    assert gate.reached.wait(60)
    reader.kill()
    assert reader.wait(timeout=10, check=False).status == -signal.SIGKILL
    gate.release()
    assert tape.read("C") == WHOLE["C"]


def test_a_tape_taken_out_and_put_back(reel, test_drive):
    test_drive.before(test_drive.eject, "READ", MIDDLE)
    assert reel.read_until_error("B")[1] in (errno.EIO, errno.ENOMEDIUM)
    test_drive.load(REEL)
    assert reel.contents() == WHOLE


def test_the_device_removed_during_a_read(guest, reel, test_drive):
    link = f"/sys/class/scsi_tape/{os.path.basename(test_drive.device)}/device"
    device = guest.run(["realpath", link]).text.strip()
    host, *address = os.path.basename(device).split(":")
    gate = test_drive.hold("READ", MIDDLE)
    reader = guest.start(["cat", reel / "B"])
    assert gate.reached.wait(60)
    remover = guest.start(f"echo 1 > {device}/delete")
    try:
        wait_until(lambda: not guest.call(os.access, test_drive.device, 0))
        gate.release()
        remover.wait()
        result = reader.wait(check=False)
        assert result.status != 0 and WHOLE["B"].startswith(result.stdout)
    finally:
        gate.release()
        reel.unmount()
        guest.write(f"/sys/class/scsi_host/host{host}/scan", " ".join(address))
        wait_until(lambda: guest.call(os.access, test_drive.device, 0))


def test_fixed_block_mode_is_left_and_restored(guest, mount, test_drive):
    test_drive.load(REEL)
    guest.run(["mt", "-f", test_drive.device, "setblk", "512"])
    tape = mount(test_drive.device)
    assert tape.contents() == WHOLE
    assert test_drive.block_size == 0
    tape.unmount()
    assert test_drive.block_size == 512


def test_a_drive_with_a_limit_of_64_kib(mount, test_drive):
    files = [File("LIMIT", [noise(65536), noise(40_000)], "U", 65536),
             File("BEYOND", [b"fits", noise(65537)], "U", 65537), File("AFTER", lines(9))]
    test_drive.renew(max_block=65536)
    test_drive.load(ECMA13.volume(files))
    tape = mount(test_drive.device)
    assert tape.read("LIMIT") == ECMA13.view(files[0])
    assert tape.read_until_error("BEYOND") == (b"fits", errno.EIO)
    assert tape.read("AFTER") == ECMA13.view(files[2])


@pytest.mark.parametrize("has_locate", [True, False], ids=["locate", "space"])
@pytest.mark.parametrize("sizes", [(512, 4096, 81), (512, 300_001, 81, 1 << 20)], ids=str)
def test_blocks_of_mixed_sizes_and_larger_than_the_label_says(mount, test_drive, sizes, has_locate):
    files = [File("MIXED", [noise(size) for size in sizes], "U", max(sizes),
                  hdr2={"block_length": 4096}), FILES[0]]
    test_drive.renew(locate=has_locate)
    test_drive.load(ECMA13.volume(files))
    assert_views(mount(test_drive.device), ECMA13, files, views=["records"])


def test_sense_data_that_says_nothing_is_not_taken_for_a_full_block(reel, test_drive):
    # QEMU passes descriptor sense on as fixed sense, without the flags and the length.
    test_drive.settings = test_drive.settings._replace(descriptor_sense=True)
    assert_honest(reel.read_until_error("B"), WHOLE["B"])


def test_a_command_that_outlasts_the_hung_task_time(guest, reel, test_drive):
    assert reel.read("A") == WHOLE["A"]
    guest.drop_caches()
    guest.write(HUNG_TASK_TIMEOUT, "2")
    gate = test_drive.hold("READ", locate(REEL, 0).data[5])
    patient, impatient = (guest.start(["cat", reel / "A"]) for _ in range(2))
    assert gate.reached.wait(60)
    time.sleep(6)
    assert reel.attributes()["volume_id"] == "TEST01"
    impatient.kill()
    assert impatient.wait(timeout=10, check=False).status == -signal.SIGKILL
    assert "blocked for more than" not in guest.log()
    gate.release()
    assert patient.wait().stdout == WHOLE["A"]


def test_st_knows_the_position_after_the_unmount(guest, reel, test_drive):
    reel.read("B")
    reel.unmount()
    passed = REEL[:test_drive.position]
    marks = [index for index, entry in enumerate(passed) if not isinstance(entry, bytes)]
    block = len(passed) - (marks[-1] + 1 if marks else 0)
    status = guest.run(["mt", "-f", test_drive.device, "status"]).text
    assert f"File number={len(marks)}, block number={block}," in status


class TestAppending:
    DATA = noise(400_000)

    def append(self, mount, drive):
        """Copy a file onto the tape, and return the status of the copy."""
        tape = mount(drive.device, "append")
        status = tape.run("cp /dev/stdin NEW", stdin=self.DATA, check=False).status
        tape.unmount()
        return status

    def assert_only_the_new_file_suffers(self, mount, drive, statuses):
        tape = mount(drive.device)
        assert {name: tape.read(name) for name in WHOLE} == WHOLE
        outcome = tape.read_until_error("NEW")
        assert outcome[1] != 0
        assert_honest(outcome, self.DATA)
        assert tape.attributes("NEW")["status"] in statuses

    def test_end_of_medium_with_no_fresh_volume(self, mount, test_drive):
        cartridge = test_drive.load(REEL, capacity=250_000)
        assert self.append(mount, test_drive) != 0
        assert any(entry[:4] == b"EOV1" for entry in cartridge.contents()
                   if isinstance(entry, bytes))
        test_drive.load(cartridge)
        self.assert_only_the_new_file_suffers(mount, test_drive, ["continued"])

    @pytest.mark.parametrize("command, nth", [("WRITE", 8), ("WRITE FILEMARKS", 2)])
    def test_power_loss(self, mount, test_drive, command, nth):
        test_drive.renew(buffer_size=1000)
        test_drive.load(REEL)
        test_drive.before(test_drive.power_loss, command, nth=nth)
        assert self.append(mount, test_drive) != 0
        self.assert_only_the_new_file_suffers(mount, test_drive, ["truncated"])

    def test_write_error(self, mount, test_drive):
        test_drive.load(REEL).write_faults.add(len(REEL) + 7)
        assert self.append(mount, test_drive) != 0
        self.assert_only_the_new_file_suffers(mount, test_drive, ["truncated", "damaged"])

    def test_success_survives_a_power_loss(self, mount, test_drive):
        test_drive.load(REEL)
        tape = mount(test_drive.device, "append")
        tape.run("cp /dev/stdin NEW", stdin=self.DATA)
        test_drive.power_loss()
        tape.unmount()
        assert mount(test_drive.device).contents() == WHOLE | {"NEW": self.DATA}

    def test_a_swapped_tape_is_not_written_on(self, mount, test_drive):
        other = ECMA13.volume(make_files("other"), "OTHER1")
        test_drive.load(REEL)
        test_drive.before(lambda: test_drive.load(other), "WRITE", nth=5)
        assert self.append(mount, test_drive) != 0
        assert test_drive.cartridge.contents() == other
