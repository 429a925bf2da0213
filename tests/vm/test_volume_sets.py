# SPDX-License-Identifier: GPL-2.0
"""Files that run over several reels: what the kernel shows, asks for and accepts."""

import ctypes
import dataclasses
import errno
import mmap
import os
import signal
import tempfile
import time
from pathlib import Path

import pytest
from copying import COPIERS, copy_with
from operating import (HEAD, LONG, REELS, STRANGER, TAIL, WHOLE, next_request, pending,
                       start_reelfsd, write_reels)
from tapegen import ECMA13, RSTS, VIEWS, File, cards, lines, locate, patch, write_image

from rig.guest import NOBODY
from rig.health import HUNG_TASK_TIMEOUT

FIRST_SECTION = b"".join(piece.data + b"\n" for block in ECMA13.segments(LONG)[:4]
                         for piece in block)
SPANNED = File("SPANNED", [b"before", b"".join(cards(100)), b"after"], "S")
LAYOUTS = {
    "middle-section": ([HEAD, LONG, TAIL], [(1, 4), (1, 9)]),
    "empty-first-section": ([HEAD, LONG], [(1, 0)]),
    "empty-last-section": ([HEAD, TAIL], [(0, 1)]),
    "empty-middle-section": ([LONG, TAIL], [(0, 3), (0, 3)]),
    "cut-record": ([SPANNED, TAIL], [(0, 1), (0, 3)]),
    "two-files-cut": ([LONG, SPANNED], [(0, 5), (1, 2)]),
}


@pytest.fixture
def mount_set(mount, scratch):
    def mount_set(reels, *options):
        first, *others = write_reels(scratch, reels)
        return mount(first, *(f"next={path}" for path in others), *options)

    return mount_set


@pytest.fixture
def waiting(guest, mount):
    """A mount of the first reel, a `cat` that waits for the second, and the request's number."""
    start_reelfsd(guest)
    tape = mount(REELS[0])
    reader = guest.start(["cat", tape / "LONG"])
    return tape, reader, next_request(guest)[0]


@pytest.mark.parametrize("files, cuts", LAYOUTS.values(), ids=LAYOUTS)
def test_a_file_is_whole_in_every_view(mount_set, files, cuts):
    tape = mount_set(ECMA13.volume_set(files, cuts))
    for view in VIEWS:
        directory = "." if view == "auto" else f".tape/{view}"
        for file in files:
            assert tape.read(f"{directory}/{file.name}") == ECMA13.view(file, view), view
    assert tape.names() == [file.name for file in files]


@pytest.mark.parametrize("files, cuts", LAYOUTS.values(), ids=LAYOUTS)
def test_the_sections_joined_equal_the_file(mount_set, files, cuts):
    tape = mount_set(ECMA13.volume_set(files, cuts), "sizes=exact")
    tape.run("ls -l")
    volumes = tape.names(".tape/volumes")
    assert volumes == [f"{number}-TEST{number:02}" for number in range(1, len(cuts) + 2)]
    sections = [tape.contents(f".tape/volumes/{volume}") for volume in volumes]
    for file in files:
        assert b"".join(volume.get(file.name, b"") for volume in sections) == ECMA13.view(file)


def test_a_section_has_its_own_labels(mount_set):
    tape = mount_set(REELS)
    tape.read("LONG")
    shown = [tape.attributes(f".tape/volumes/{number}-TEST0{number}/LONG") for number in (1, 2, 3)]
    assert [(each["section"], each["volume_id"], each["block_count"], "label.EOV1" in each)
            for each in shown] == [("1", "TEST01", "4", True), ("2", "TEST02", "5", True),
                                   ("3", "TEST03", str(len(ECMA13.blocks(LONG)) - 9), False)]


def test_a_cumulative_block_count_is_no_error(mount_set):
    tape = mount_set(RSTS.volume_set([LONG], [(0, 4), (0, 9)]))
    assert tape.read("LONG") == WHOLE
    assert tape.attributes("LONG")["status"] == "ok"


def test_names_and_inodes_stay_as_more_is_seen(mount_set):
    tape = mount_set(ECMA13.volume_set([HEAD, LONG, HEAD, LONG], [(1, 4)]))
    before = [tape.stat(name).st_ino for name in ("HEAD", "LONG")]
    tape.read("LONG")
    assert tape.names() == ["HEAD", "LONG", "HEAD~3", "LONG~4"]
    assert [tape.stat(name).st_ino for name in ("HEAD", "LONG")] == before


def test_a_name_that_was_absent_appears_with_its_reel(guest, mount, scratch):
    tape = mount(write_reels(scratch)[0])
    assert tape.read_until_error("TAIL") == (b"", errno.ENOENT)
    start_reelfsd(guest, "--library", scratch)
    tape.read("LONG")
    assert tape.read("TAIL") == ECMA13.view(TAIL)


def test_a_size_is_exact_once_the_last_reel_is_read(guest, mount, scratch):
    tape = mount(write_reels(scratch)[0])
    assert {"size_exact": "0", "status": "continued"}.items() <= tape.attributes("LONG").items()
    start_reelfsd(guest, "--library", scratch)
    assert tape.read("LONG") == WHOLE
    assert {"size_exact": "1", "status": "ok"}.items() <= tape.attributes("LONG").items()
    assert tape.stat("LONG").st_size == len(WHOLE)


def test_sizes_exact_reads_every_reel(mount_set):
    tape = mount_set(REELS, "sizes=exact")
    assert tape.stat("LONG").st_size == len(WHOLE)
    assert tape.names() == ["HEAD", "LONG", "TAIL"]


def test_with_no_daemon_a_read_fails_and_can_be_tried_again(guest, mount, scratch):
    tape = mount(write_reels(scratch)[0])
    assert tape.read_until_error("LONG") == (FIRST_SECTION, errno.ENOMEDIUM)
    start_reelfsd(guest, "--library", scratch)
    assert tape.read("LONG") == WHOLE


def test_with_no_daemon_the_reel_in_the_drive_stays_readable(guest, mount, drive):
    tape = mount(drive.load(REELS[0]))
    assert tape.read_until_error("LONG") == (FIRST_SECTION, errno.ENOMEDIUM)
    guest.drop_caches()
    assert tape.read("HEAD") == ECMA13.view(HEAD)


def test_a_request_times_out(guest, mount):
    start_reelfsd(guest)
    tape = mount(REELS[0], "timeout=2")
    start = time.monotonic()
    assert tape.read_until_error("LONG") == (FIRST_SECTION, errno.ENOMEDIUM)
    assert 1.5 < time.monotonic() - start < 20
    assert pending(guest) == {}


def _read_under_a_timer(path):
    """Return the errno that ends the read, or None if it still waits after 20 signals."""
    def count(*_):
        signals.append(None)
        if len(signals) == 20:
            raise TimeoutError

    signals, before = [], signal.signal(signal.SIGALRM, count)
    signal.setitimer(signal.ITIMER_REAL, 0.5, 0.5)
    descriptor = os.open(path, os.O_RDONLY)
    try:
        while os.read(descriptor, 65536):
            pass
    except OSError as error:
        return error.errno
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
        os.close(descriptor)


def test_signals_do_not_restart_the_timeout(guest, mount):
    start_reelfsd(guest)
    assert guest.call(_read_under_a_timer, mount(REELS[0], "timeout=2") / "LONG") == errno.ENOMEDIUM


def test_a_request_is_cancelled(guest, waiting):
    _, reader, request = waiting
    guest.run(["reelfs", "cancel", request])
    result = reader.wait(check=False)
    assert (result.status, result.stdout) == (1, FIRST_SECTION)
    assert "No medium found" in result.errors
    assert pending(guest) == {}


def test_looking_never_asks(guest, mount):
    daemon = start_reelfsd(guest)
    tape = mount(REELS[0])
    tape.run("ls -lR . .tape; stat LONG; getfattr -d LONG; cat HEAD; head -c 100 LONG")
    assert pending(guest) == {}
    assert str(tape) not in daemon.poll().text + daemon.poll().errors


def test_while_one_waits_others_work_and_no_task_is_hung(guest, mount):
    start_reelfsd(guest)
    tape = mount(REELS[0])
    head = tape.read("HEAD")
    guest.write(HUNG_TASK_TIMEOUT, "2")
    readers = [guest.start(["cat", tape / "LONG"]) for _ in range(2)]
    next_request(guest)
    time.sleep(5)
    assert tape.run("ls -l >/dev/null; getfattr -d LONG >/dev/null; cat HEAD").stdout == head
    assert [reader.poll().status for reader in readers] == [None, None]
    assert len(pending(guest)) == 1
    assert "blocked for more than" not in guest.log()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_signal_ends_the_wait(guest, waiting, number):
    tape, reader, _ = waiting
    reader.kill(number)
    assert reader.wait(timeout=20, check=False).status == -number
    tape.unmount()
    assert pending(guest) == {}


def test_an_unprivileged_user_cannot_answer(guest, scratch, waiting):
    _, reader, request = waiting
    for command in (["reply", request, write_reels(scratch)[1]], ["cancel", request], ["requests"]):
        result = guest.run(["reelfs", *command], user=NOBODY, check=False)
        assert result.status == 1, result
        assert "root" in result.errors or "not permitted" in result.errors
    assert list(pending(guest)) == [request]
    assert reader.poll().status is None


def test_several_mounts_wait_at_once(guest, mount, scratch):
    start_reelfsd(guest)
    waiters, request = [], 0
    for seed in range(3):
        file = File("FILE", lines(200, seed))
        first, second = ECMA13.volume_set([file], [(0, 2)], [f"SET{seed}A", f"SET{seed}B"])
        reader = guest.start(["cat", mount(first) / "FILE"])
        request, _ = next_request(guest, after=request)
        waiters.append((request, write_image(scratch / f"{seed}.tap", second), reader, file))
    assert len(pending(guest)) == 3
    for request, image, reader, file in reversed(waiters):
        guest.run(["reelfs", "reply", request, image])
        assert reader.wait().stdout == ECMA13.view(file)


def second_reel_with(label, position, text):
    reel = list(REELS[1])
    place = locate(reel, 0)
    for index in (place.headers[label], place.trailers[label - 1]):
        reel[index] = patch(reel[index], position - 1, text)
    return reel


# HDR1's fields of ECMA-13 7.3.2, the section number, and tapes that are plainly others.
WRONG_REELS = {
    "file": second_reel_with(1, 5, b"LUNG"), "set": second_reel_with(1, 22, b"OTHER"),
    "section": second_reel_with(1, 28, b"0003"), "sequence": second_reel_with(1, 32, b"0009"),
    "generation": second_reel_with(1, 36, b"0009"), "version": second_reel_with(1, 40, b"09"),
    "accessibility": second_reel_with(1, 54, b"X"),
    "the same": REELS[0], "the last": REELS[2], "a stranger": STRANGER, "unlabelled": [b"x" * 99],
}


def test_wrong_reels_are_refused_until_the_right_one_comes(guest, scratch, waiting):
    _, reader, request = waiting
    for flaw, reel in WRONG_REELS.items():
        image = write_image(scratch / f"{flaw}.tap", reel)
        guest.run(["reelfs", "reply", request, image], check=False)
        request, _ = next_request(guest, after=request)
        result = reader.poll()
        assert result.status is None and FIRST_SECTION.startswith(result.stdout), flaw
    for image in write_reels(scratch)[1:]:
        request, _ = next_request(guest, after=request - 1)
        guest.run(["reelfs", "reply", request, image])
        request += 1
    assert reader.wait().stdout == WHOLE


def test_a_wrong_next_image_gives_no_bytes(mount_set):
    tape = mount_set([REELS[0], REELS[2]])
    assert tape.read_until_error("LONG") == (FIRST_SECTION, errno.ENOMEDIUM)


def test_the_volumes_option_checks_each_reel(mount, mount_set):
    assert mount_set(REELS, "volumes=TEST01:TEST02:TEST03").read("LONG") == WHOLE
    tape = mount_set(REELS, "volumes=TEST01:OTHER2:TEST03")
    assert tape.read_until_error("LONG") == (FIRST_SECTION, errno.ENOMEDIUM)
    message = mount.refusal(REELS[0], "volumes=OTHER1:TEST02")
    assert "OTHER1" in message and "TEST01" in message


def test_a_later_reel_never_passes_off_a_tail_as_the_file(mount, medium):
    tape = mount(medium(REELS[2]))
    assert tape.read("TAIL") == ECMA13.view(TAIL)
    data, error = tape.read_until_error("LONG")
    assert error in (errno.EIO, errno.ENOMEDIUM, errno.ENOENT) and data == b""
    volume, = tape.names(".tape/volumes")
    section = tape.read(f".tape/volumes/{volume}/LONG")
    assert section and WHOLE.endswith(section)


def test_the_drive_is_unloaded_and_earlier_reels_are_asked_for(guest, mount, test_drive):
    def change_to(reel, after):
        request, line = next_request(guest, after)
        assert not test_drive.loaded
        test_drive.load(reel)
        guest.run(["reelfs", "reply", request], check=False)    # reelfsd may have seen it first
        return request, line

    first, second = ECMA13.volume_set([HEAD, LONG], [(1, 4)])
    start_reelfsd(guest)
    test_drive.load(first)
    tape = mount(test_drive.device)
    reader = guest.start(["cat", tape / "LONG"])
    request, _ = change_to(STRANGER, after=0)
    request, line = change_to(second, after=request)
    assert "ALIEN1" in line
    assert reader.wait().stdout == WHOLE

    guest.drop_caches()
    reader = guest.start(["cat", tape / ".tape/blocks/HEAD"])
    _, line = change_to(first, after=request)
    assert "TEST01" in line
    assert reader.wait().stdout == ECMA13.view(HEAD, "blocks")


@pytest.mark.parametrize("program", COPIERS)
def test_a_copy_of_a_continued_file_is_whole_or_fails(guest, mount, scratch, program):
    # Far more lies on the second reel than the first gives reason to expect.
    file = dataclasses.replace(LONG, records=lines(5000))
    first, _ = write_reels(scratch, ECMA13.volume_set([file], [(0, 2)]))
    whole = ECMA13.view(file)
    assert copy_with(program, mount(first), "LONG", scratch) is None
    start_reelfsd(guest, "--library", scratch)
    assert copy_with(program, mount(first), "LONG", scratch) == whole
    assert copy_with(program, mount(first, "sizes=exact"), "LONG", scratch) == whole


COPY_ALL = {"cp": "cp -r . {0}", "tar": "tar -cf {0}.tar .; tar -xf {0}.tar -C {0}",
            "rsync": "rsync -r . {0}"}


def copy_directory(program, tape, scratch):
    """Return the files of the copy that are not empty, or None if the program failed."""
    target = Path(tempfile.mkdtemp(dir=scratch))
    if tape.run(COPY_ALL[program].format(target), check=False).status:
        return None
    return {path.name: path.read_bytes() for path in target.iterdir() if path.stat().st_size}


@pytest.mark.kernels("6.12")
@pytest.mark.parametrize("program", COPY_ALL)
def test_a_copy_of_a_set_has_every_file_or_fails(guest, mount, scratch, program):
    first, *_ = write_reels(scratch)
    assert copy_directory(program, mount(first, "list=set"), scratch) is None
    start_reelfsd(guest, "--library", scratch)
    everything = {file.name: ECMA13.view(file) for file in (HEAD, LONG, TAIL)}
    tape = mount(first)
    assert copy_directory(program, tape, scratch) is None
    assert copy_directory(program, tape, scratch) == everything
    for option in ("list=set", "sizes=exact"):
        assert copy_directory(program, mount(first, option), scratch) == everything


@pytest.mark.kernels("6.12")
@pytest.mark.parametrize("program", COPY_ALL)
def test_a_copy_that_missed_nothing_succeeds(guest, mount, scratch, program):
    first, _ = write_reels(scratch, ECMA13.volume_set([HEAD, LONG], [(1, 4)]))
    start_reelfsd(guest, "--library", scratch)
    assert copy_directory(program, mount(first), scratch) == {
        "HEAD": ECMA13.view(HEAD), "LONG": WHOLE}


def test_list_set_asks_once_and_then_lists_what_it_has(guest, mount):
    start_reelfsd(guest)
    listing = guest.start(["ls", "-AU", mount(REELS[0], "list=set")])
    guest.run(["reelfs", "cancel", next_request(guest)[0]])
    assert listing.wait().text.split() == ["HEAD", "LONG", ".files-after-2"]


def _mapped(path, length, ask_size):
    libc = ctypes.CDLL(None)
    libc.mmap.restype = ctypes.c_ssize_t
    descriptor = os.open(path, os.O_RDONLY)
    if ask_size:
        os.fstat(descriptor)
    address = libc.mmap(None, ctypes.c_size_t(length), mmap.PROT_READ, mmap.MAP_SHARED,
                        descriptor, ctypes.c_size_t(0))
    os.close(descriptor)
    if address == -1:
        return None
    try:
        return ctypes.string_at(address, length)
    finally:
        libc.munmap(ctypes.c_size_t(address), ctypes.c_size_t(length))


def test_a_fault_asks_for_the_next_volume(guest, mount, scratch):
    first, *_ = write_reels(scratch)
    start_reelfsd(guest, "--library", scratch)
    assert guest.call(_mapped, mount(first) / "LONG", len(WHOLE), True) == WHOLE
    assert guest.call(_mapped, mount(first) / "LONG", len(WHOLE), False) == WHOLE
