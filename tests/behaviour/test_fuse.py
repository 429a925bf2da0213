# SPDX-License-Identifier: GPL-2.0
"""What is particular to `reelfs mount`: its process, and what FUSE does with sizes."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import testdrive
from fronts import FuseMount
from operating import HEAD, LONG, STRANGER, TAIL, WHOLE, write_reels
from tapegen import ECMA13, Bad, File, locate, noise, write_image
from testdrive.node import Node

from rig.builds import TOP
from rig.guest import wait_until

MIB = 1 << 20
PYTHON = f"{sys.executable} -ISc"
OPEN = "import mmap, os, sys; fd = os.open(sys.argv[1], 0); "
# Each writes the file to its standard output, and most of them trust its size.
COPIERS = {
    "cat": "cat {}",
    "cp": "cp {} /dev/stdout",
    "tar": "tar -c {} | tar -xO",
    "sendfile": f"{PYTHON} '{OPEN}\nwhile os.sendfile(1, fd, None, 1 << 20): pass' {{}}",
    "sendfile of the size": f"{PYTHON} '{OPEN} left = os.fstat(fd).st_size\n"
                            "while left and (n := os.sendfile(1, fd, None, left)): left -= n' {}",
    **{f"mmap {kind}": f"{PYTHON} '{OPEN} sys.stdout.buffer.write("
                       f"mmap.mmap(fd, 0, mmap.MAP_{kind}, mmap.PROT_READ)[:])' {{}}"
       for kind in ("SHARED", "PRIVATE")},
}


@pytest.fixture
def point(fuse, tmp_path):
    """A directory for a test to mount on by itself."""
    (tmp_path / "point").mkdir()
    mount = FuseMount(fuse.host, tmp_path / "point")
    yield mount
    mount.unmount()


@pytest.fixture
def reels(tmp_path):
    return write_reels(tmp_path)


def copies(mount, name):
    """Return what each copier that succeeds has made, each from a mount of its own."""
    results = {copier: mount().run(command.replace("{}", name), check=False)
               for copier, command in COPIERS.items()}
    return {copier: result.stdout for copier, result in results.items() if not result.status}


def test_every_copier_gets_a_sound_file(fuse, reels):
    tape = fuse(reels[0], *(f"next={reel}" for reel in reels[1:]))
    assert copies(lambda: tape, "LONG") == dict.fromkeys(COPIERS, WHOLE)
    assert tape.contents() == {file.name: ECMA13.view(file) for file in (HEAD, LONG, TAIL)}
    assert len(tape.names(".tape/volumes")) == 3


@pytest.mark.parametrize("blocklen", [1000, 4096, 70000])
def test_no_copier_succeeds_with_a_damaged_file(fuse, blocklen):
    blocks = [noise(blocklen, number) for number in range(5)]
    volume = ECMA13.volume([File("HURT", blocks, "U", blocklen)])
    volume[locate(volume, 0).data[3]] = Bad(blocks[3])
    tape = fuse(volume, "view=data")
    assert copies(lambda: tape, "HURT") == {}
    assert tape.read_until_error("HURT") == (b"".join(blocks[:3]), errno.EIO)
    assert fuse.log().count("HURT: block 4") == 1


@pytest.fixture
def large(programs, tmp_path):
    """A file of some MiB, no two of its pages alike, on an image that has a checksum."""
    data, image = tmp_path / "LARGE", tmp_path / "large.tap"
    data.write_bytes(b"".join(b"%d\n" % (number ** 9) for number in range(130000)))
    subprocess.run(["reelfs", "create", "-o", image, data], check=True)
    return image, data.read_bytes()


def test_an_image_that_is_cut_under_the_mount_gives_no_stale_bytes(fuse, large):
    image, data = large
    tape = fuse(image)
    os.truncate(image, 3 * MIB)
    got, error = tape.read_until_error("LARGE")
    assert len(got) < 3 * MIB and data.startswith(got) and error == errno.EIO
    assert "framing" not in fuse.log()


def test_whoever_comes_first_to_a_file_gets_its_size_and_bytes(fuse, large):
    image, data = large
    assert copies(lambda: fuse(image), "LARGE") == dict.fromkeys(COPIERS, data)

    def size_and_bytes(path):
        with open(path, "rb") as file:
            return os.fstat(file.fileno()).st_size, file.read()

    with ThreadPoolExecutor(8) as readers:
        found = readers.map(size_and_bytes, [fuse(image) / "LARGE"] * 8)
    assert set(found) == {(len(data), data)}


def test_no_copier_gets_unchecked_bytes_from_the_page_cache(fuse, large):
    image, _ = large
    image.write_bytes(image.read_bytes().replace(b"%d" % 999 ** 9, b"%d" % 998 ** 9, 1))
    assert copies(lambda: fuse(image), "LARGE") == {}
    assert "the checksum is wrong" in fuse.log()


def test_no_copier_succeeds_without_the_next_volume(fuse, reels):
    tape = fuse(reels[0])
    assert copies(lambda: tape, "LONG") == {}
    data, error = tape.read_until_error("LONG")
    assert data and WHOLE.startswith(data) and error == errno.ENOMEDIUM
    assert "the set goes on after volume TEST01: name all the volumes" in fuse.log()


def test_a_copy_of_part_of_a_set_fails(fuse, reels):
    for options in ([], ["list=set"]):
        tape = fuse(reels[0], *options)
        assert tape.names() == ["HEAD", "LONG", ".files-after-2"]
        assert tape.stat(".files-after-2").st_size == 1
        assert tape.read_until_error(".files-after-2") == (b"", errno.ENOMEDIUM)


def test_a_wrong_volume_is_named_and_fails_a_copy(fuse, reels, tmp_path):
    tape = fuse(reels[0], f"next={write_image(tmp_path / 'other.tap', STRANGER)}")
    assert tape.read_until_error("LONG")[1] == errno.ENOMEDIUM
    assert tape.read_until_error(".lost-files") == (b"", errno.EIO)
    assert "wrong volume 2" in fuse.log()


def test_lazy_sizes_stream_the_truth_and_then_are_exact(fuse):
    volume = ECMA13.volume([LONG])
    made = copies(lambda: fuse(volume, "sizes=lazy"), "LONG")
    assert made["cat"] == made["cp"] == WHOLE

    tape = fuse(volume, "sizes=lazy")
    assert tape.attributes("LONG")["size_exact"] == "0"
    inode = tape.stat("LONG").st_ino
    with open(tape / "LONG", "rb", buffering=0) as file:
        assert file.seek(0, os.SEEK_END) == len(WHOLE)
    assert (tape.stat("LONG").st_size, tape.stat("LONG").st_ino) == (len(WHOLE), inode)
    assert copies(lambda: tape, "LONG") == dict.fromkeys(COPIERS, WHOLE)


def test_it_is_read_only_and_named_in_the_table_of_mounts(fuse, tmp_path):
    image = write_image(tmp_path / "a,b.tap", ECMA13.volume([HEAD]))
    tape = fuse(image)
    source, kind, options = tape.entry()
    assert (source, kind) == (str(image), "fuse.reelfs") and "ro" in options
    assert "Read-only" in tape.run("touch NEW", check=False).errors
    assert os.statvfs(tape.path).f_blocks == -(-image.stat().st_size // 512)


def test_it_may_cover_its_own_images_and_keeps_no_pipe_open(fuse, point):
    names = [path.name for path in write_reels(point.path)]
    point.run(["reelfs", "mount", "--view", "lines", *names, "."], timeout=10)
    assert point.read("LONG") == WHOLE


@pytest.mark.parametrize("limit", ["ulimit -n {}", "ulimit -s 1000000; ulimit -v {}00000"])
def test_it_succeeds_only_if_it_has_mounted(fuse, point, reels, limit):
    """Some of these limits are met only in the background: for descriptors, or a thread's stack."""
    outcomes = set()
    for most in range(4, 16):
        command = f"{limit.format(most)}; exec reelfs mount {reels[0]} {point}"
        result = subprocess.run(["sh", "-c", command], capture_output=True, timeout=10)
        outcomes.add(result.returncode)
        if result.returncode:
            assert result.stderr and not point.entry()
        else:
            assert point.read("HEAD") == ECMA13.view(HEAD)
            point.unmount()
    assert outcomes == {0, 1}


def test_a_drive_is_served_in_the_background(fuse, tmp_path, monkeypatch):
    drive = testdrive.Drive()
    drive.load(ECMA13.volume([HEAD, LONG]))
    with Node(drive, tmp_path) as node:
        for name, value in node.environment.items():
            monkeypatch.setenv(name, value)
        tape = fuse(node.path)
        assert tape.contents() == {"HEAD": ECMA13.view(HEAD), "LONG": WHOLE}
        tape.unmount()
        assert "LONG" in fuse.host.run(["reelfs", "ls", node.path]).text


def test_a_compressed_image_from_a_pipe(fuse, point, reels):
    fuse.host.run(f"gzip < {reels[0]} | reelfs mount - {reels[1]} {reels[2]} {point}")
    assert point.read("LONG") == WHOLE


@pytest.mark.parametrize("ending", ["unmount", "signal"])
def test_in_the_foreground_it_ends_cleanly(point, reels, ending):
    with subprocess.Popen(["reelfs", "mount", "-f", reels[0], point.path]) as server:
        wait_until(point.entry, timeout=10)
        assert point.read("HEAD") == ECMA13.view(HEAD)
        point.unmount() if ending == "unmount" else server.send_signal(signal.SIGTERM)
    assert server.returncode == 0 and not point.entry()


def test_a_close_does_not_wait_for_a_busy_server(point, reels):
    """The kernel would wait for that answer even in a process that has been killed."""
    with subprocess.Popen(["reelfs", "mount", "-f", reels[0], point.path]) as server, \
            ThreadPoolExecutor(1) as closer:
        wait_until(point.entry, timeout=10)
        descriptor = os.open(point / "HEAD", os.O_RDONLY)
        server.send_signal(signal.SIGSTOP)
        os.waitpid(server.pid, os.WUNTRACED)
        try:
            closer.submit(os.close, descriptor).result(timeout=5)
        finally:
            server.send_signal(signal.SIGCONT)
            server.terminate()


@pytest.mark.parametrize("arguments, status, message", [
    ("reel1.tap", 2, "and then a directory"),
    ("reel1.tap reel2.tap", 1, "reel2.tap is not a directory"),
    ("reel1.tap nowhere", 1, "nowhere: No such file"),
    ("reel1.tap typo.tap point", 1, "typo.tap: No such file"),
    ("-o append reel1.tap point", 2, "read-only"),
    ("-o ro,bogus reel1.tap point", 2, "unknown option bogus"),
])
def test_mistakes_are_refused_before_anything_is_mounted(fuse, point, reels, arguments, status,
                                                         message):
    result = fuse.host.run(f"reelfs mount {arguments}", cwd=fuse.scratch, check=False)
    assert result.status == status and message in result.errors and not point.entry()


def test_without_libfuse_the_other_commands_work(programs, reels, tmp_path):
    """The objects are the same, so a copy of the build has little to do."""
    build = tmp_path / "build"
    subprocess.run(["cp", "-a", programs, build], check=True)
    subprocess.run(["make", "-s", "FUSE=0", f"BUILD={build}", build / "reelfs"], cwd=TOP,
                   check=True)
    assert b"libfuse" not in subprocess.check_output(["ldd", build / "reelfs"])
    assert subprocess.check_output([build / "reelfs", "cat", "-f", "LONG", *reels]) == WHOLE
    result = subprocess.run([build / "reelfs", "mount", *reels, tmp_path], capture_output=True)
    assert result.returncode == 1 and b"built without FUSE" in result.stderr
