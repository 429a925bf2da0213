# SPDX-License-Identifier: GPL-2.0
"""What the rest of the system can do to a mount."""

import contextlib
import ctypes
import errno
import mmap
import os
import random
import signal
import time

import pytest
from tapegen import (ECMA13, IBM, VIEWS, Bad, File, cards, image, lines, locate, noise,
                     write_image)
from testdrive import UNREADABLE

from outcomes import assert_honest
from rig.guest import NOBODY, wait_until

pytestmark = pytest.mark.kernels("debug")

FAILSLAB = "/sys/kernel/debug/failslab"
FAIL_PAGES = "/sys/kernel/debug/fail_page_alloc"
FILES = [File("FIXED", cards(2000), "F", 8000), File("LINES", lines(3000), blocklen=8000),
         File("SPANNED", [noise(70_000, seed) for seed in range(2)], "S", 8000),
         File("LONG.BLOCKS", cards(2000, 1), "F", 32000)]
REEL = ECMA13.volume(FILES)
WHOLE = {file.name: ECMA13.view(file) for file in FILES}


@pytest.fixture
def reel(mount, test_drive):
    test_drive.load(REEL)
    return mount(test_drive.device)


@pytest.fixture
def local_image(guest):
    """An image in the guest's own memory, where no network filesystem stands in the way."""
    guest.write("/run/stress.tap", image(REEL))
    yield "/run/stress.tap"
    guest.call(os.unlink, "/run/stress.tap")


def _read_at_random(expected, seconds, kill):
    """Keep four readers busy while the caches are dropped. Return how each of them ended."""
    def read(rng):
        while time.monotonic() < deadline:
            path, data = rng.choice(list(expected.items()))
            offset, length = rng.randrange(len(data)), rng.randrange(1, 30_000)
            with open(path, "rb") as file:
                file.seek(offset)
                if file.read(length) != data[offset:offset + length]:
                    return "wrong bytes"

    def start():
        seed = rng.random()
        if pid := os.fork():
            return pid
        status = 1
        try:
            status = 2 if read(random.Random(seed)) else 0
        finally:
            os._exit(status)

    def finish(pid):
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    rng, deadline = random.Random(0), time.monotonic() + seconds
    readers, endings = [start() for _ in range(4)], []
    while time.monotonic() < deadline:
        time.sleep(rng.uniform(0, 0.2))
        for path in expected:
            with open(path, "rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if rng.random() < 0.2:
            with open("/proc/sys/vm/drop_caches", "w") as control:
                control.write("3")
        if kill:
            os.kill(readers[0], signal.SIGKILL)
            endings.append(finish(readers.pop(0)))
            readers.append(start())
    return endings + [finish(pid) for pid in readers]


@pytest.mark.parametrize("kill", [False, True], ids=["memory-pressure", "killed-at-random"])
def test_readers_in_every_view(guest, reel, kill):
    expected = {str(reel / f".tape/{view}/{file.name}"): ECMA13.view(file, view)
                for file in FILES for view in VIEWS if view != "auto"}
    endings = guest.call(_read_at_random, expected, 6, kill)
    assert set(endings) == ({0, -signal.SIGKILL} if kill else {0})
    assert reel.contents() == WHOLE


def _touch_mapped(path, offset):
    """Return the byte at an offset of a mapping, or minus the signal that touching it brings."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    status = 255
    try:
        with open(path, "rb") as file:
            status = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)[offset]
    finally:
        os._exit(status)


def test_a_mapped_page_on_a_block_that_has_gone_bad(guest, reel, test_drive):
    assert reel.stat("FIXED").st_size == len(WHOLE["FIXED"])
    test_drive.cartridge.read_faults[locate(REEL, 0).data[10]] = UNREADABLE
    guest.drop_caches()
    assert guest.call(_touch_mapped, reel / "FIXED", 85) == WHOLE["FIXED"][85]
    assert guest.call(_touch_mapped, reel / "FIXED", 84_000) == -signal.SIGBUS


def test_a_mapping_does_not_pass_off_a_damaged_file_as_whole(guest, mount):
    damaged = list(REEL)
    damaged[locate(REEL, 0).data[10]] = Bad()
    tape = mount(damaged)
    size = tape.stat("FIXED").st_size
    assert guest.call(_touch_mapped, tape / "FIXED", 85) == WHOLE["FIXED"][85]
    assert guest.call(_touch_mapped, tape / "FIXED", size - 1) == -signal.SIGBUS


def test_a_lazy_unmount_during_a_command(guest, reel, test_drive):
    gate = test_drive.hold("READ", locate(REEL, 1).data[3])
    reader = guest.start(["cat", reel / "LINES"])
    assert gate.reached.wait(60)
    guest.run(["umount", "--lazy", reel], timeout=20)
    gate.release()
    assert reader.wait().stdout == WHOLE["LINES"]
    wait_until(lambda: not guest.run(["mt", "-f", test_drive.device, "status"], check=False).status)


@pytest.mark.parametrize("manner", ["--lazy", "--force"])
def test_an_unmount_during_a_request_for_a_volume(guest, mount, manner):
    tape = mount(ECMA13.volume_set(FILES, [(0, 4)])[0])
    daemon = guest.start(["reelfsd", "--exec", "echo asked; sleep 1000"])

    def ask():
        """Until the daemon listens, a read fails at once."""
        reader = guest.start(["cat", tape / "FIXED"])
        wait_until(lambda: reader.poll().status is not None or "asked" in daemon.poll().text)
        return reader.poll().status is None and reader

    reader = wait_until(ask)
    guest.run(["umount", manner, tape], timeout=20, check=manner == "--lazy")
    if manner == "--lazy":
        reader.kill()
    result = reader.wait(timeout=20, check=False)
    assert result.status != 0 and WHOLE["FIXED"].startswith(result.stdout)


def _fail_each_allocation(source, point, name):
    """Mount, list and read, with the first allocation failing, then the second, and so on."""
    libc = ctypes.CDLL(None, use_errno=True)

    def attempt():
        if libc.mount(source.encode(), point.encode(), b"reelfs", 0, b""):
            return b"", ctypes.get_errno()
        data = b""
        try:
            if name not in os.listdir(point):
                return b"not listed", 0
            with open(f"{point}/{name}", "rb", buffering=0) as file:
                while piece := file.read(4096):
                    data += piece
        except OSError as error:
            return data, error.errno
        return data, 0

    outcomes, failed = [], True
    with open("/proc/thread-self/fail-nth", "r+b", buffering=0) as control:
        while failed:
            os.write(control.fileno(), b"%d" % (len(outcomes) + 1))
            outcomes.append(attempt())
            failed = int(os.pread(control.fileno(), 16, 0)) == 0
            os.write(control.fileno(), b"0")
            libc.umount(point.encode())
    return outcomes


@pytest.fixture
def failslab(guest):
    """Let injected failures reach allocations that may sleep, and keep them out of the log."""
    guest.write(f"{FAILSLAB}/verbose", "0")
    guest.write(f"{FAILSLAB}/ignore-gfp-wait", "N")
    yield
    guest.write(f"{FAILSLAB}/ignore-gfp-wait", "Y")


@pytest.mark.parametrize("source", ["image", "drive"])
def test_each_allocation_can_fail(guest, mount, test_drive, local_image, failslab, source):
    files = [File("FIRST", lines(2)), File("SECOND", lines(120))]
    test_drive.load(ECMA13.volume(files))
    guest.write(local_image, image(ECMA13.volume(files), "het"))
    path = local_image if source == "image" else test_drive.device
    tape, _ = mount.command(path)
    outcomes = guest.call(_fail_each_allocation, path, tape.path, "SECOND", timeout=300)
    for outcome in outcomes:
        assert_honest(outcome, ECMA13.view(files[1]))
    assert errno.ENOMEM in {error for _, error in outcomes}
    assert outcomes[-1][1] == 0


def _expose_workers_to_failure(value):
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError), open(f"/proc/{pid}/comm") as name:
            if name.read().startswith("kworker/u"):
                with open(f"/proc/{pid}/make-it-fail", "w") as control:
                    control.write(value)


@pytest.fixture
def workers_lacking_memory(guest, failslab):
    """A context in which one in ten of the allocations of the kernel's workers fails."""
    @contextlib.contextmanager
    def context():
        guest.call(_expose_workers_to_failure, "1")
        for control, value in ("task-filter", "1"), ("times", "-1"), ("probability", "10"):
            guest.write(f"{FAILSLAB}/{control}", value)
        try:
            yield
        finally:
            for control in "probability", "task-filter":
                guest.write(f"{FAILSLAB}/{control}", "0")
            guest.call(_expose_workers_to_failure, "0")

    return context()


@contextlib.contextmanager
def fragmented(guest, order):
    """The kernel's workers find no 2**order pages that are adjacent."""
    for control, value in {"verbose": 0, "ignore-gfp-wait": "N", "min-order": order, "times": -1,
                           "task-filter": 1, "probability": 100}.items():
        guest.write(f"{FAIL_PAGES}/{control}", str(value))
    guest.call(_expose_workers_to_failure, "1")
    try:
        yield
    finally:
        guest.write(f"{FAIL_PAGES}/probability", "0")
        guest.call(_expose_workers_to_failure, "0")


@pytest.mark.parametrize("order, expected", [(4, 0), (1, errno.ENOMEM)])
def test_a_buffer_keeps_within_the_adapters_segments(guest, mount, test_drive, order, expected):
    """The guest's adapter has 254, so a request of 4 MiB needs runs of 8 pages."""
    block = noise(2 << 20)
    test_drive.load(IBM.volume([File("LONG", [block], "U", blocklen=len(block))]))
    # A worker that is new has not been exposed, and gets its memory.
    for _ in range(4):
        tape = mount(test_drive.device, "sizes=lazy")
        with fragmented(guest, order):
            _, error = tape.read_until_error("LONG")
        assert error in (0, expected) and tape.read("LONG") == block
        tape.unmount()
        if error == expected:
            break
    assert error == expected


def test_the_drives_worker_can_lack_memory(guest, mount, drive, workers_lacking_memory):
    file = File("LONG", cards(400) * 40, "F", 32000)
    tape = mount(drive.load(ECMA13.volume([file])))
    with workers_lacking_memory:
        outcomes = [tape.read_until_error("LONG") for _ in range(25)]
        # By chance the file may have got into the cache unharmed, or through a new worker.
        while len(outcomes) < 50 and not any(error for _, error in outcomes):
            guest.drop_caches()
            guest.call(_expose_workers_to_failure, "1")
            outcomes.append(tape.read_until_error("LONG"))
    for outcome in outcomes:
        assert_honest(outcome, ECMA13.view(file))
    assert {error for _, error in outcomes} - {0} == {errno.ENOMEM}
    assert tape.read("LONG") == ECMA13.view(file)


@pytest.mark.parametrize("change", ["truncated", "rewritten"])
def test_an_image_changed_under_the_mount(guest, mount, local_image, change):
    tape = mount(local_image)
    assert tape.contents() == WHOLE
    other = ECMA13.volume([File("FIXED", cards(2000, 1), "F", 8000), *FILES[1:]])
    try:
        guest.write(local_image, image(REEL)[:50_000] if change == "truncated" else image(other))
    except OSError as error:
        assert error.errno == errno.ETXTBSY     # forbidding the change is as good
    guest.drop_caches()
    for name, whole in WHOLE.items():
        assert_honest(tape.read_until_error(name), whole)


def test_a_second_mount_of_a_drive_is_refused(guest, mount, reel, test_drive):
    assert "busy" in mount.refusal(test_drive.device).lower()
    assert guest.run(["mt", "-f", test_drive.device, "rewind"], check=False).status != 0
    assert reel.contents() == WHOLE


def paths_to(name):
    return [name, f".tape/volumes/1-TEST01/{name}",
            *(f".tape/{view}/{name}" for view in VIEWS if view != "auto")]


def seen_by(guest, tape, user):
    """All that a user can get from the file SECRET, by any path, and from the directories."""
    paths = " ".join(str(tape / path) for path in paths_to("SECRET"))
    script = (f"cat {paths} || true; "
              f"getfattr -d {paths} {tape} {tape}/.tape/volumes/1-TEST01 || true")
    return guest.run(script, user=user).stdout


@pytest.mark.parametrize("restricted", ["file", "volume"])
def test_a_restriction_holds_on_every_path(guest, mount, restricted):
    def restriction(of):
        return {"accessibility": "X"} if restricted == of else {}

    secret = File("SECRET", [b"HIDDEN DATA"], hdr1=restriction("file"), headers=["UHLAHIDDEN NOTE"])
    tape = mount(ECMA13.volume([secret, File("OPEN", [b"for all"])], vol1=restriction("volume")))
    by_root = seen_by(guest, tape, 0)
    assert by_root.count(b"HIDDEN DATA") == by_root.count(b"HIDDEN NOTE") == len(paths_to("SECRET"))
    assert b"HIDDEN" not in seen_by(guest, tape, NOBODY)
    result = guest.run(["cat", tape / ".tape/text/OPEN"], user=NOBODY, check=False)
    assert result.stdout == (b"for all\n" if restricted == "file" else b"")


def test_no_mount_in_a_user_namespace(guest, mount, scratch):
    tape, command = mount.command(write_image(scratch / "image.tap", REEL), helper=False)
    unshare = ["unshare", "--map-root-user", "--mount"]
    guest.run([*unshare, "mount", "-t", "tmpfs", "none", tape], user=NOBODY)
    result = guest.run(unshare + command, user=NOBODY, check=False)
    assert result.status != 0 and "permission denied" in result.errors
