# SPDX-License-Identifier: GPL-2.0
"""No program succeeds with too little or too much of a file, whatever it makes of a size."""

import contextlib
import errno
import mmap
import os
import shutil
import signal
import subprocess
import tempfile
import threading
from pathlib import Path

import pytest
from operating import start_reelfsd, write_reels
from tapegen import ECMA13, Bad, File, cards, lines, locate, noise, read_image
from testdrive import Drive, Node

pytestmark = pytest.mark.mounted

# Each makes {out} of the file {name}. The second command, on the host, prints the copy.
CAT, UNTAR = "cat {out}", "tar -xOf {out}"
PROGRAMS = {
    "cp": ("cp {name} {out}", CAT),
    "busybox cp": ("busybox cp {name} {out}", CAT),
    "shutil": ("python3 -ISc 'import shutil; shutil.copyfile(\"{name}\", \"{out}\")'", CAT),
    "zip": ("zip -q0 {out}.zip {name}", "bsdtar -xOf {out}.zip"),
    "7z": ("7z a -mx0 {out}.7z {name}", "bsdtar -xOf {out}.7z"),
    "cpio -o": ("echo {name} | cpio -o -H newc > {out}", "cpio -i --to-stdout < {out}"),
    "cpio -p": ("mkdir {out}; echo {name} | cpio -p {out}", "cat {out}/*"),
    "bsdtar": ("bsdtar -cf {out} {name}", UNTAR),
    "tar": ("tar -cf {out} {name}", UNTAR),
    "rsync": ("rsync {name} {out}", CAT),
    "busybox tar": ("busybox tar -cf {out} {name}", UNTAR),
    "busybox tar to a pipe": ("busybox tar -c {name} | dd bs=4096 of={out}; "
                              "exit ${{PIPESTATUS[0]}}", UNTAR),
    "tarfile": ("python3 -ISm tarfile -c {out} {name}", UNTAR),
}
GO_BY_FSTAT = {"tar", "rsync"}
GO_BY_STAT = {"busybox tar", "busybox tar to a pipe", "tarfile"}

LONG = File("LONG", lines(8000))
WHOLE = ECMA13.view(LONG)
# The size is guessed from the first reel's blocks.
CUTS = {"low": 30, "high": len(ECMA13.blocks(LONG)) - 2}


def copy_with(program, tape, name, scratch):
    """Return the copy, or None if the program reported a failure."""
    out = Path(tempfile.mkdtemp(dir=scratch)) / "out"
    make, show = (command.format(name=name, out=out) for command in PROGRAMS[program])
    result = tape.run(make, check=False)
    assert result.status not in (126, 127), result.errors
    if result.status:
        return None
    return subprocess.run(show, shell=True, check=True, capture_output=True).stdout


# As git maps a file. Python's own mmap would call fstat.
MAP_AS_TOLD = """
import ctypes, mmap, os, sys
told = os.stat(sys.argv[1]).st_size
assert not os.system(sys.argv[2])
libc = ctypes.CDLL(None)
libc.mmap.restype = ctypes.c_ssize_t
address = libc.mmap(None, ctypes.c_size_t(told), mmap.PROT_READ, mmap.MAP_PRIVATE,
                    os.open(sys.argv[1], os.O_RDONLY), ctypes.c_long(0))
print("refused" if address == -1 else len(ctypes.string_at(address, told)))
"""


def refuses_mapping(tape, name, command):
    """Of the size from stat by name. The command runs between the stat and the open."""
    result = tape.run(["python3", "-ISc", MAP_AS_TOLD, name, command], check=False)
    return result.text == "refused\n" or result.status == -signal.SIGBUS


def outcome(copy, whole):
    return "fails" if copy is None else "whole" if copy == whole else f"{len(copy)} wrong bytes"


def all_whole_but(failing):
    return {program: "fails" if program in failing else "whole" for program in PROGRAMS}


@pytest.fixture
def tape_drive(request, front, monkeypatch):
    """An empty drive that the front can mount as tape_drive.device."""
    if front == "module":
        yield request.getfixturevalue("test_drive")
        return
    # The path of a socket has to be short.
    with tempfile.TemporaryDirectory() as directory, Node(Drive(), directory) as node:
        for name, value in node.environment.items():
            monkeypatch.setenv(name, value)
        node.drive.device = node.path
        node.drive.wait_until_closed = node.wait_until_closed
        yield node.drive
        request.getfixturevalue("mount").close()


@contextlib.contextmanager
def operator(drive, reel):
    """Load the reel whenever the drive is empty."""
    def attend():
        while not done.wait(0.02):
            if not drive.loaded:
                drive.load(reel)

    done, thread = threading.Event(), threading.Thread(target=attend)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.fixture
def mount_first(request, front, mount, scratch):
    """mount_first(reels) mounts the first of two reels. The other comes when it is asked for."""
    if front == "module":
        daemons = []

        def mount_image(reels, *options):
            first = scratch / "reel1.tap"
            if not daemons:
                write_reels(scratch, reels)
                daemons.append(start_reelfsd(request.getfixturevalue("guest"),
                                             "--library", scratch))
            return mount(first, *options, helper=False)

        yield mount_image
        return
    drive = request.getfixturevalue("tape_drive")
    with contextlib.ExitStack() as stack:
        def mount_drive(reels, *options):
            stack.close()
            mount.close()
            drive.wait_until_closed()       # fusermount3 does not wait for the server to end
            drive.load(reels[0])
            tape = mount(drive.device, "timeout=60", *options)
            stack.enter_context(operator(drive, reels[1]))
            return tape

        yield mount_drive


@pytest.mark.parametrize("guess", CUTS)
def test_a_continued_file(mount_first, scratch, guess):
    reels, outcomes = ECMA13.volume_set([LONG], [(0, CUTS[guess])]), {}
    for program in PROGRAMS:
        tape = mount_first(reels)
        listed = int(tape.run("ls -l LONG").text.split()[4])
        assert listed < len(WHOLE) if guess == "low" else listed > len(WHOLE)
        outcomes[program] = outcome(copy_with(program, tape, "LONG", scratch), WHOLE)
        if outcomes[program] == "fails":
            tape.read("LONG")
            assert copy_with(program, tape, "LONG", scratch) == WHOLE, program
    assert outcomes == all_whole_but(GO_BY_STAT)


def test_a_file_whose_next_volume_does_not_come(mount, scratch):
    tape = mount(ECMA13.volume_set([LONG], [(0, CUTS["low"])])[0])
    assert {program: outcome(copy_with(program, tape, "LONG", scratch), WHOLE)
            for program in PROGRAMS} == all_whole_but(PROGRAMS)


def spoil(volume, file):
    block = locate(volume, file).data[2]
    volume[block] = Bad(volume[block])


def test_a_damaged_file(mount, scratch):
    volume = ECMA13.volume([LONG])
    spoil(volume, 0)
    tape = mount(volume)
    assert {program: outcome(copy_with(program, tape, "LONG", scratch), WHOLE)
            for program in PROGRAMS} == all_whole_but(PROGRAMS)


def test_files_far_into_a_tape(mount, tape_drive, scratch):
    """Each program has its own files, since the first reading makes a size exact."""
    filler = File("FILLER", [noise(65536)] * (513 << 4), "F", blocklen=65536)
    files = [File(f"{kind}{number}", lines(300)) for kind in ("HURT", "FAR")
             for number in range(len(PROGRAMS))]
    volume = ECMA13.volume([filler, *files, File("A", lines(300)),
                            File("CARDS", cards(500), "F", blocklen=8000)])
    for number in range(len(PROGRAMS)):
        spoil(volume, 1 + number)
    tape_drive.load(volume)
    tape, whole = mount(tape_drive.device), ECMA13.view(files[0])
    tape.run("ls -l", timeout=300)
    assert tape.stat("FAR0").st_size > len(whole)
    for kind, failing in (("HURT", PROGRAMS), ("FAR", GO_BY_STAT | GO_BY_FSTAT)):
        assert {program: outcome(copy_with(program, tape, f"{kind}{number}", scratch), whole)
                for number, program in enumerate(PROGRAMS)} == all_whole_but(failing), kind
    assert refuses_mapping(tape, "CARDS", "true")
    # wc makes the calls that cpio does, but reads to the end.
    assert tape.run("wc A").text.split()[2] == str(len(whole))


def _read_after_stat(path, method):
    """Return what a program gets that has asked for the size by name, or else the errno."""
    told, data = os.stat(path).st_size, b""
    try:
        if method == "another has read it":
            subprocess.run(["cat", path], stdout=subprocess.DEVNULL, check=True)
        if method in ("buffered", "another has read it"):
            with open(path, "rb") as file:
                return file.read(told)
        descriptor = os.open(path, os.O_RDONLY)
        try:
            if method == "mapped":
                return mmap.mmap(descriptor, told, prot=mmap.PROT_READ)[:]
            kind, length = method
            while piece := os.read(descriptor, length if kind == "to the end" else
                                   min(length, told - len(data))):
                data += piece
                if kind == "as told" and len(data) == told:
                    break
            return data
        finally:
            os.close(descriptor)
    except OSError as error:
        return error.errno


def test_trust_in_a_low_guess_is_told_from_reading_to_the_end(mount_first, front):
    reels = ECMA13.volume_set([LONG], [(0, CUTS["low"])])
    # FUSE cannot tell reads of one page from those of sendfile() into a full pipe.
    lengths = (512, 8192, 65536) + (4096,) * (front == "module")
    wanted = {**{("to the end", length): WHOLE for length in lengths},
              **{("as told", length): errno.EOVERFLOW for length in (512, 4096, 65536)},
              "buffered": errno.EOVERFLOW, "another has read it": errno.EOVERFLOW,
              "mapped": errno.ENODEV}
    for method, result in wanted.items():
        tape = mount_first(reels)
        assert tape.call(_read_after_stat, tape / "LONG", method) == result, method


def test_a_guess_that_ends_in_the_last_page_maps_no_zeros(mount_first, mount, scratch):
    guess = mount(ECMA13.volume_set([LONG], [(0, CUTS["low"])])[0]).stat("LONG").st_size
    shorter = File("LONG", WHOLE[:guess - 100].splitlines())
    tape = mount_first(ECMA13.volume_set([shorter], [(0, CUTS["low"])]))
    assert 0 < tape.stat("LONG").st_size - len(ECMA13.view(shorter)) < mmap.PAGESIZE
    assert refuses_mapping(tape, "LONG", "cat LONG > /dev/null")


def test_only_the_process_that_was_told_is_held_to_a_guess(mount_first):
    reels = ECMA13.volume_set([LONG], [(0, CUTS["low"])])
    tape = mount_first(reels)
    told = tape.stat("LONG").st_size
    assert tape.run(["head", "-c", told, "LONG"]).stdout == WHOLE[:told]


def test_sizes_lazy_holds_nobody_to_a_guess(mount_first):
    tape = mount_first(ECMA13.volume_set([LONG], [(0, CUTS["low"])]), "sizes=lazy")
    told = tape.stat("LONG").st_size
    assert tape.call(_read_after_stat, tape / "LONG", "buffered") == WHOLE[:told]


def test_cpio_gets_the_whole_file_or_cannot_open_it(mount, mount_first, scratch):
    volume = ECMA13.volume([LONG])
    spoil(volume, 0)
    result = mount(volume).run("echo LONG | cpio -o", check=False)
    assert result.status and "Cannot open" in result.errors and b"LONG" not in result.stdout
    tape = mount_first(ECMA13.volume_set([LONG], [(0, CUTS["low"])]))
    assert copy_with("cpio -o", tape, "LONG", scratch) == WHOLE


def test_cpio_passes_over_damage_where_it_is_not_known_for_what_it_is(mount, scratch):
    """As the manual warns."""
    volume = ECMA13.volume([LONG])
    spoil(volume, 0)
    (scratch / "alias").symlink_to(shutil.which("cpio"))
    for program, sizes in (("cpio", "lazy"), (scratch / "alias", "auto")):
        result = mount(volume, f"sizes={sizes}").run(f"echo LONG | {program} -o")
        assert "padding with zeros" in result.errors


@pytest.mark.parametrize("mode", ["-o", "-p {}/copy"], ids=["-o", "-p"])
def test_cpio_fails_on_damage_behind_a_size_from_the_labels(programs, mount, tape_drive, scratch,
                                                            mode):
    """The blocks are long and fixed, so that the module does not read them for a stat either."""
    (scratch / "copy").mkdir()
    (scratch / "DATA").write_bytes(noise(5 * 32000))
    subprocess.run("reelfs create --view data --recfm F --blocklen 32000 -o own.tap DATA".split(),
                   cwd=scratch, check=True)
    volume = list(read_image(scratch / "own.tap"))
    spoil(volume, 0)
    tape_drive.load(volume)
    result = mount(tape_drive.device).run(f"echo DATA | cpio {mode.format(scratch)}", check=False)
    assert result.status and "Cannot close" in result.errors


def test_wc_does_not_take_a_high_guess_for_the_size(mount_first):
    """Given several files, it seeks to just before the size from stat by name."""
    longer = File("LONG", lines(20000))
    tape = mount_first(ECMA13.volume_set([longer], [(0, len(ECMA13.blocks(longer)) - 2)]))
    result = tape.run("wc -c LONG LONG", check=False)
    assert result.status and os.strerror(errno.EOVERFLOW) in result.errors


@pytest.mark.parametrize("option", ["auto", "exact", "lazy"])
def test_a_file_of_an_image_has_the_attributes_of_its_trailer(mount, option):
    attributes = mount(ECMA13.volume([LONG]), f"sizes={option}").attributes("LONG")
    assert attributes["block_count"] == str(len(ECMA13.blocks(LONG)))
    assert {"label.EOF1", "label.EOF2", "status"} <= set(attributes)
