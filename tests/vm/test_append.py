# SPDX-License-Identifier: GPL-2.0
"""Recording through a mount: what is written comes back, and nothing recorded is lost."""

import datetime
import errno
import os
import random
import signal
import shutil
import subprocess
from pathlib import Path

import pytest
from operating import next_request, start_reelfsd
from tapegen import (ECMA13, IBM, MARK, RT11, File, lines, locate, noise, patch, read_image,
                     write_image)

from rig.guest import NOBODY, wait_until

OLD = File("OLD", lines(30, 1))
FRESH = ECMA13.initialised("FRESH")
one_kernel = pytest.mark.kernels("debug")


def _record(path, pieces, attributes=()):
    """Return the errno of the first call that fails, or 0."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
        try:
            for name, value in attributes:
                os.setxattr(descriptor, "user.tape." + name, value.encode())
            for piece in pieces:
                while piece:
                    piece = piece[os.write(descriptor, piece):]
        finally:
            os.close(descriptor)
    except OSError as error:
        return error.errno
    return 0


def record(guest, tape, name, *pieces, attributes=()):
    return guest.call(_record, os.fsencode(tape.path) + b"/" + os.fsencode(name), pieces,
                      list(dict(attributes).items()))


def assert_conforms(*images):
    assert subprocess.run(["reelfs", "check", *images], capture_output=True).returncode == 0


def labels_of(tape, section):
    place = locate(tape, section)
    return [tape[index].decode() for index in (*place.headers, *place.trailers) if index]


@pytest.fixture(params=["tap", "aws", "drive"])
def recorder(request, machine, scratch):
    """recorder(tape) gives a source to mount, and a function that returns what is on it."""
    if request.param == "drive":
        drive = request.getfixturevalue("drive")
        return lambda tape: (drive.load(tape), drive.tape)
    image = scratch / f"volume.{request.param}"
    return lambda tape: (write_image(image, tape), lambda: read_image(image))


def test_any_bytes_and_any_name_come_back(guest, mount, recorder, scratch, programs):
    files = {"NOTES.TXT": b"no line end", "empty": b"", ".hidden ": b"^" * 5000, "1": b"^",
             "Grüße, мир\n": noise(100_000), "x" * 255: b"EOF1" + bytes(76),
             os.fsdecode(b"\xff\xfe"): b"\r\n\0"}
    before = ECMA13.volume([OLD])
    source, contents = recorder(before)
    tape = mount(source, "append")
    for name, data in files.items():
        assert record(guest, tape, name, data[:7], data[7:]) == 0
    expected = {"OLD": ECMA13.view(OLD)} | files
    assert list(tape.contents().items()) == list(expected.items())
    assert tape.stat("Grüße, мир\n").st_size == 100_000
    tape.unmount()

    after = contents()
    assert after[:len(before) - 1] == before[:-1] and after[-2:] == [MARK, MARK]
    assert_conforms(write_image(scratch / "copy.tap", after))
    assert list(mount(source).contents().items()) == list(expected.items())


def test_mkfs_then_ordinary_programs(guest, mount, drive, scratch):
    data = noise(70_000)
    (scratch / "a.bin").write_bytes(data)
    guest.run(["mkfs.reelfs", "--force", "-L", "NEW001", drive.load()])
    tape = mount(drive.device, "append")
    tape.run(f"""
        cp -p {scratch}/a.bin .
        {{ echo one; /bin/echo two; echo three; }} > shell
        dash -c '/bin/cat {scratch}/a.bin > dash'
        tar -cC {scratch} --transform s/a.bin/tar/ a.bin | tar -x
        cp a.bin again
        cd /run; truncate -s 1M sparse; echo middle >> sparse; truncate -s 3M sparse
        cp sparse {tape}; rm sparse""")
    tape.unmount()
    tape = mount(drive.device)
    assert tape.attributes()["volume_id"] == "NEW001"
    assert tape.contents() == {
        "a.bin": data, "shell": b"one\ntwo\nthree\n", "dash": data, "tar": data, "again": data,
        "sparse": (bytes(1 << 20) + b"middle\n").ljust(3 << 20, b"\0")}


@one_kernel
@pytest.mark.parametrize("options, written, blocks", [
    ("recfm=F,reclen=10,blocklen=20,view=lines", b"one\ntwo\nthree",
     [b"one       two       ", b"three     ^^^^^^^^"]),
    ("recfm=D,blocklen=20,view=lines", b"one\n\nthe third one\n",
     [b"0007one0004^^^^^^^", b"0017the third one^"]),
    ("recfm=S,blocklen=20,view=records", b"\x80\0\0\x0a0123456789\0\0\0\x0aabcdefghij",
     [b"100200123456789abcde", b"30010fghij^^^^^^^^"]),
    ("recfm=D,view=text,charset=koi8", "Привет, магнитная лента\r\n".encode(),
     [b"0027" + "Привет, магнитная лента".encode("koi8-r")]),
], ids=["F", "D", "S", "text"])
def test_records_for_another_system(guest, mount, scratch, options, written, blocks):
    image = write_image(scratch / "t.tap", FRESH)
    tape = mount(image, "append", options)
    assert record(guest, tape, "A", *[bytes([byte]) for byte in written]) == 0
    after = read_image(image)
    assert [after[index] for index in locate(after, 0).data] == blocks


@one_kernel
def test_every_field_can_be_supplied(guest, mount, scratch):
    image = write_image(scratch / "t.tap", FRESH)
    tape = mount(image, "append", "view=lines")
    fields = {"file_id": "PAYROLL", "set_id": "SET1", "generation": "7", "generation_version": "3",
              "created": "1999-12-30", "expires": "2031-02-01", "accessibility": "X",
              "record_format": "F", "block_length": "160", "record_length": "80"}
    user = {"label.UHLA": "first", "label.UTL1": "last"}
    assert record(guest, tape, "pay.txt", b"x\n", attributes=fields | user) == 0
    assert fields.items() <= tape.attributes("pay.txt").items()
    assert tape.stat("pay.txt").st_mode & 0o777 == 0o400
    labels = [label.rstrip() for label in labels_of(read_image(image), 0)]
    assert labels[0] == "HDR1PAYROLL          SET1  00010001000703 99364031032X000000REELFS"
    assert labels[1] == "HDR2F0016000080" + " " * 35 + "00"
    assert (labels[4], labels[-1]) == ("UHLAfirst", "UTL1last")
    for bad in ({"file_id": "lower"}, {"expires": "2031-02-30"}, {"set_id": "OTHER"}):
        assert record(guest, tape, f"bad {bad}", attributes=bad) == errno.EINVAL


def _try_changes(root):
    def failure(function, *arguments):
        try:
            function(*arguments)
        except OSError as error:
            return error.errno

    old, new = root + "/OLD", root + "/NEW"
    writer = os.open(new, os.O_WRONLY | os.O_CREAT)
    os.write(writer, b"12345")
    results = {
        "second writer": failure(os.open, root + "/B", os.O_WRONLY | os.O_CREAT),
        "reader": failure(os.open, new, os.O_RDONLY),
        "shrink": failure(os.ftruncate, writer, 1),
        "late field": failure(os.setxattr, writer, "user.tape.generation", b"2"),
    }
    os.close(writer)
    return results | {
        "open": failure(os.open, old, os.O_WRONLY),
        "extend": failure(os.open, new, os.O_WRONLY | os.O_APPEND),
        "truncate": failure(os.truncate, old, 0),
        "unlink": failure(os.unlink, old),
        "rename": failure(os.rename, old, root + "/X"),
        "chmod": failure(os.chmod, old, 0o666),
        "mkdir": failure(os.mkdir, root + "/D"),
        "setxattr": failure(os.setxattr, new, "user.tape.generation", b"2"),
    }


@pytest.mark.every_kernel
def test_nothing_recorded_can_be_changed(guest, mount):
    tape = mount(ECMA13.volume([OLD]), "append")
    results = guest.call(_try_changes, tape.path)
    assert results == dict.fromkeys(results, errno.EPERM) | {
        "second writer": errno.EBUSY, "reader": errno.EBUSY}
    assert tape.contents() == {"OLD": ECMA13.view(OLD), "NEW": b"12345"}


@one_kernel
def test_a_line_that_is_too_long_fails_and_is_named(guest, mount):
    tape = mount(FRESH, "append", "recfm=F,reclen=20,view=lines")
    assert record(guest, tape, "A", b"short\n" + b"x" * 21 + b"\n") == errno.EINVAL
    assert "line or record 2" in guest.log()
    assert tape.read_until_error("A") == (b"short".ljust(20) + b"\n", errno.EIO)
    assert record(guest, tape, "B", b"fine\n") == 0


@one_kernel
@pytest.mark.parametrize("volume, cause", [
    (ECMA13.volume([File("A", [b"a"], expires=datetime.date(2090, 1, 1))]), "unexpired"),
    (ECMA13.volume([File("A", [b"a"], hdr1={"accessibility": "X"})]), "restricted"),
    (RT11.volume([File("A.TXT", [bytes(512)], "U")]), "dialect"),
    (ECMA13.volume_set([OLD], [(0, 1)])[0], "goes on"),
    (ECMA13.volume([OLD])[:5], "--repair"),
    (ECMA13.volume([OLD]) + ECMA13.volume([OLD])[1:], "would destroy"),
    (ECMA13.volume([OLD]) + ECMA13.volume([OLD])[4:], "would destroy"),
], ids=["unexpired", "restricted", "rt11", "continued", "unclosed", "more-files", "lost-header"])
def test_volumes_that_must_not_be_written_are_refused(mount, scratch, volume, cause):
    image = write_image(scratch / "t.tap", volume)
    assert cause in mount.refusal(image, "append")
    assert read_image(image) == volume


def test_a_protected_tape_is_refused(mount, drive):
    drive.load(FRESH)
    drive.protect()
    assert "write-protected" in mount.refusal(drive.device, "append")


@one_kernel
def test_one_image_takes_one_writer(mount, scratch):
    image = write_image(scratch / "t.tap", FRESH)
    mount(image, "append")
    assert "busy" in mount.refusal(image, "append")


def test_a_mount_without_append_sends_no_write_command(guest, mount, drive, trace):
    tape = mount(drive.load(ECMA13.volume([OLD])), "rw")
    tape.run("cat OLD > /dev/null; mount -i -o remount,rw .; sync")
    assert record(guest, tape, "NEW", b"x") == errno.EROFS
    tape.unmount()
    commands = trace.take()
    assert any(command.name == "READ" for command in commands)
    assert [command for command in commands if command.writes] == []


def kill_a_writer(guest, tape, data):
    writer = guest.start(f"exec 3> {tape}/CUT; /bin/cat >&3; echo written; exec sleep 100 >&3 3>&-",
                         stdin=data)
    writer.expect("written")
    writer.kill(signal.SIGKILL)
    writer.wait(check=False)


def test_a_killed_writer_leaves_a_truncated_file(guest, mount, recorder):
    data = noise(100_000)
    source, _ = recorder(ECMA13.volume([OLD]))
    tape = mount(source, "append")
    kill_a_writer(guest, tape, data)
    tape.unmount()

    tape = mount(source, "append")
    assert record(guest, tape, "NEXT", b"next") == 0
    assert tape.attributes("CUT")["status"] == "truncated"
    assert tape.read_until_error("CUT") == (data, errno.EIO)
    assert (tape.read("OLD"), tape.read("NEXT")) == (ECMA13.view(OLD), b"next")


def test_a_crash_is_repaired(guest, mount, recorder):
    crashed = File("CUT", lines(300))
    volume = ECMA13.volume([OLD, crashed])
    source, _ = recorder(volume[:locate(volume, 1).data.stop])
    assert "--repair" in mount.refusal(source, "append")
    guest.run(["reelfs", "check", "--repair", source])
    tape = mount(source, "append")
    assert record(guest, tape, "NEXT", b"next") == 0
    assert tape.read_until_error("CUT") == (ECMA13.view(crashed), errno.EIO)
    assert (tape.read("OLD"), tape.read("NEXT")) == (ECMA13.view(OLD), b"next")


@one_kernel
def test_a_file_follows_a_killed_one(guest, mount, test_drive):
    test_drive.load(FRESH)
    tape = mount(test_drive.device, "append")
    kill_a_writer(guest, tape, b"begun")
    assert record(guest, tape, "NEXT", b"next") == 0
    tape.unmount()
    tape = mount(test_drive.device)
    assert tape.read_until_error("CUT") == (b"begun", errno.EIO)
    assert tape.read("NEXT") == b"next"


@one_kernel
@pytest.mark.parametrize("has_locate", [True, False], ids=["locate", "space"])
def test_each_file_costs_one_step_back(guest, mount, test_drive, has_locate):
    test_drive.renew(locate=has_locate)
    test_drive.load(FRESH)
    tape = mount(test_drive.device, "append")
    record(guest, tape, "FIRST", b"x")
    test_drive.log.clear()
    for number in range(5):
        assert record(guest, tape, f"F{number}", noise(50_000)) == 0
        assert tape.stat(f"F{number}").st_size == 50_000
    motion = test_drive.motion()
    assert [command.start - command.end for command in motion.backward] == [1] * 5
    assert not motion.reads


@one_kernel
@pytest.mark.parametrize("seed", range(3))
def test_a_set_of_images_by_next(guest, mount, scratch, programs, seed):
    chance = random.Random(seed)
    files = {f"f{number}": noise(chance.choice([0, 1, 3000, 9000]), number) for number in range(8)}
    files["long"] = noise(20_000)
    images = [write_image(scratch / f"{number}.tap", ECMA13.initialised(f"V{number}"))
              for number in range(30)]
    tape = mount(images[0], "append", f"capacity=8K,blocklen={chance.randrange(500, 2000)}",
                 *[f"next={image}" for image in images[1:]])
    for name, data in files.items():
        assert record(guest, tape, name, data) == 0
    assert tape.contents() == files
    tape.unmount()

    used = [image for image in images if len(read_image(image)) > len(FRESH)]
    assert len(used) > 3 and max(image.stat().st_size for image in used) <= 8192
    assert_conforms(*used)
    assert mount(used[0], *[f"next={image}" for image in used[1:]]).contents() == files


def test_a_full_tape_goes_on_with_a_fresh_one_from_the_changer(guest, mount, drive, scratch):
    data = noise(1 << 20) * 3
    (scratch / "big").write_bytes(data)
    in_use = ECMA13.volume([OLD], "INUSE")
    drive.stock({"A": ECMA13.initialised("A"), "INUSE": in_use, "B": ECMA13.initialised("B")},
                megabytes=2)
    guest.run(["mtx", "-f", drive.changer, "load", 1])
    start_reelfsd(guest, "--changer", drive.changer)
    tape = mount(drive.device, "append")
    tape.run(["cp", scratch / "big", "."])
    assert tape.names(".tape/volumes") == ["1-A", "2-B"]
    assert drive.tape("INUSE") == in_use
    first, second = (write_image(scratch / f"{name}.tap", drive.tape(name)) for name in "AB")
    assert mount(first, f"next={second}").read("big") == data


@one_kernel
def test_a_cancelled_request_fails_the_write_and_keeps_the_file_incomplete(guest, mount, scratch):
    image = write_image(scratch / "t.tap", FRESH)
    (scratch / "big").write_bytes(data := noise(50_000))
    start_reelfsd(guest)
    tape = mount(image, "append", "capacity=20K,blocklen=2048")
    writer = guest.start(["cp", scratch / "big", tape.path])
    guest.run(["reelfs", "cancel", next_request(guest)[0]])
    wait_until(lambda: writer.poll().status is not None, timeout=20)
    assert "No space left" in writer.wait(check=False).errors
    tape.unmount()
    wait_until(lambda: read_image(image)[-2:] == [MARK, MARK])
    section = mount(image).beneath(".tape/volumes/1-FRESH")
    assert section.attributes("big")["status"] == "continued"
    assert data.startswith(section.read("big")) and section.stat("big").st_size > 10_000


@one_kernel
def test_a_program_with_threads_exits_normally(mount):
    tape = mount(FRESH, "append")
    tape.run("python3 -ISc 'import _thread, time; _thread.start_new_thread(time.sleep, (99,)); "
             "time.sleep(0.1); print(1)' > A")
    assert tape.read("A") == b"1\n"


def _write_astray(path, offset):
    """Return the errnos of a write at the wrong place, and of the close."""
    descriptor, errors = os.open(path, os.O_WRONLY | os.O_CREAT), []
    os.write(descriptor, b"12345")
    for step in (lambda: os.pwrite(descriptor, b"x", offset), lambda: os.close(descriptor)):
        try:
            step()
        except OSError as error:
            errors.append(error.errno)
    return errors


@one_kernel
def test_a_file_with_a_failed_write_is_truncated(guest, mount, scratch):
    image = write_image(scratch / "t.tap", FRESH)
    tape = mount(image, "append")
    for offset in (0, 9):
        assert guest.call(_write_astray, tape / f"AT{offset}", offset) == [errno.EPERM] * 2
    tape.unmount()
    tape = mount(image, "append")
    for name in ("AT0", "AT9"):
        assert tape.read_until_error(name) == (b"12345", errno.EIO)


@pytest.mark.every_kernel
def test_a_copy_of_a_damaged_file_is_not_whole(guest, mount):
    tape = mount(FRESH, "append")
    guest.call(_write_astray, tape / "CUT", 0)
    assert "Input/output error" in tape.run("cp CUT COPY", check=False).errors
    assert tape.read_until_error("COPY") == (b"12345", errno.EIO)


def _is_on_the_medium(path, flags, image):
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | flags)
    try:
        os.write(descriptor, needle := b"needle %d" % flags)
        if not flags:
            os.sync()
        with open(image, "rb") as file:
            return needle in file.read()
    finally:
        os.close(descriptor)


@one_kernel
def test_o_sync_and_sync_reach_the_medium(guest, mount, scratch):
    image = write_image(scratch / "t.tap", FRESH)
    tape = mount(image, "append")
    for flags in (os.O_SYNC, os.O_DSYNC, 0):
        assert guest.call(_is_on_the_medium, tape / f"F{flags}", flags, image), flags


@pytest.mark.every_kernel
def test_a_failed_open_leaves_the_name_free(mount):
    tape = mount(FRESH, "append")
    assert "Invalid argument" in tape.run("dd of=A oflag=direct", check=False).errors
    tape.run("echo again > A")
    assert tape.contents() == {"A": b"again\n"}


@one_kernel
def test_the_limit_on_file_size_is_for_the_file_and_not_the_image(mount):
    tape = mount(ECMA13.volume([File("OLD", lines(3000))]), "append")
    tape.run("ulimit -f 50; head -c 50K /dev/zero > FITS")
    assert tape.run("ulimit -f 50; head -c 51K /dev/zero > OVER", check=False).status
    assert tape.read("FITS") == bytes(50 << 10)
    assert tape.read_until_error("OVER") == (bytes(50 << 10), errno.EIO)


@one_kernel
def test_only_its_creator_sets_the_fields_of_a_file(guest, mount):
    tape = mount(FRESH, "append")
    guest.start(f"exec 3> {tape}/A; echo open; exec sleep 100").expect("open")
    command = ["setfattr", "-n", "user.tape.expires", "-v", "1999-12-31", tape / "A"]
    assert "Permission denied" in guest.run(command, user=NOBODY, check=False).errors
    guest.run(command)


@one_kernel
@pytest.mark.parametrize("answered", [True, False], ids=["answered", "unmounted"])
def test_an_exit_does_not_wait_for_the_operator(guest, mount, scratch, answered):
    start_reelfsd(guest)
    tape = mount(write_image(scratch / "t.tap", FRESH), "append", "capacity=100K")
    tape.run("perl -MPOSIX -e 'open F, q(>A); truncate F, 150000; POSIX::_exit(0)'; sync",
             timeout=30)
    request, _ = next_request(guest)
    if answered:
        guest.run(["reelfs", "reply", request,
                   write_image(scratch / "2.tap", ECMA13.initialised("SECOND"))])
        wait_until(lambda: tape.read_until_error("A") == (bytes(150000), 0))
    else:
        tape.unmount()
        assert mount(scratch / "t.tap").attributes("A")["status"] == "continued"


@one_kernel
def test_times_and_free_blocks_follow_an_append(guest, mount):
    def state():
        return ([tape.stat(name).st_mtime_ns for name in (".", ".tape/data")],
                guest.call(os.statvfs, tape.path).f_bavail)

    tape = mount(FRESH, "append", "capacity=1M")
    times, free = state()
    assert record(guest, tape, "A", bytes(100 * 512)) == 0
    later, left = state()
    assert min(later) > max(times) and 2040 < free < 2048 and 100 <= free - left <= 102


@one_kernel
def test_format_1_and_ibm_volumes_are_added_to(guest, mount, scratch, programs):
    images = [Path(shutil.copy(path, scratch)) for name in ("bytes.tap", "ibm.aws")
              for path in [Path(__file__).parents[1] / "programs/format1" / name]]
    images += [write_image(scratch / "mvs.aws", IBM.volume([File("A", [b"a" * 80], "F")])),
               write_image(scratch / "blank.aws", IBM.initialised("BLANK"))]
    for image in images:
        before = mount(image).contents()
        tape = mount(image, "append")
        assert record(guest, tape, "NEW", noise(40_000)) == 0
        tape.unmount()
        assert mount(image).contents() == before | {"NEW": noise(40_000)}
        assert_conforms(image)


@one_kernel
def test_for_another_system(guest, mount, scratch):
    image = write_image(scratch / "t.tap", FRESH)
    assert "mkfs.reelfs --for rt11" in mount.refusal(image, "append,for=rt11")
    guest.run(["mkfs.reelfs", "--for=rt11", image])
    assert record(guest, mount(image, "append,for=rt11"), "a.txt", b"one\n") == 0
    after = read_image(image)
    assert [after[index] for index in locate(after, 0).data] == [b"one\r\n".ljust(512, b"\0")]


@one_kernel
def test_what_the_other_systems_need(guest, mount, scratch):
    def blocks(system, options, files):
        image = scratch / f"{system}.tap"
        guest.run(["mkfs.reelfs", f"--for={system}", image])
        tape = mount(image, f"append,for={system},{options}")
        for name, data in files.items():
            assert record(guest, tape, name, *(data[at:at + 1] for at in range(len(data)))) == 0
        tape.unmount()
        after = read_image(image)
        places = [locate(after, number) for number in range(len(files))]
        return ([after[place.headers[not number]] for number, place in enumerate(places)],
                [after[index] for place in places for index in place.data])

    names = ["longername1.c", "longername2.c"]
    headers, data = blocks("rsx", "view=text", dict.fromkeys(names, "e\u0301\n".encode()))
    assert [label[4:21].rstrip() for label in headers] == [b"LONGERNAM.C", b"LONGERNA2.C"]
    assert headers[0][60:73] == b"DEC REELFS   " and data[0].rstrip(b"^") == b"0005\xe9"
    assert mount(scratch / "rsx.tap").names() == names and "with a number" in guest.log()
    assert blocks("rsts", "recfm=F,reclen=21", {"A": b"x\n"})[1] == [b"x".ljust(21) + b"^"]
    words = b"\0\5\0\0x\0\4\0\0"
    assert blocks("mvs", "view=rdw,recfm=VBS", {"A": words})[1] == [b"\0\x0d\0\0" + words]
    assert "record 2 is empty" in guest.log()
    headers, _ = blocks("mvs-ascii", "view=data", {"a_b": words})
    assert headers[0][4:8] == b"A-B " and "binary" in guest.log() and "view=rdw" in guest.log()


@one_kernel
def test_times_and_modes_are_recorded_and_rsync_leaves_no_temporary_name(guest, mount, scratch):
    (scratch / "A").write_bytes(b"data")
    os.chmod(scratch / "A", 0o751), os.utime(scratch / "A", (0, 1234567890))
    image = write_image(scratch / "t.tap", FRESH)
    tape = mount(image, "append")
    assert tape.run(["rsync", scratch / "A", "."], check=False).status
    assert "--inplace" in guest.log() and read_image(image) == FRESH
    tape.run(f"cp -p {scratch}/A .; rsync --inplace --chmod=F444 {scratch}/A B")
    tape.unmount()
    tape = mount(image)
    assert tape.contents() == {"A": b"data", "B": b"data"}
    assert (tape.stat("A").st_mtime, tape.attributes("A")["unix_mode"]) == (1234567890, "0751")


@pytest.mark.every_kernel
def test_our_sizes_cost_no_reading_and_tar_meets_a_wrong_checksum(guest, mount, test_drive, scratch,
                                                                  programs):
    # Whole folios, so that nothing but the check can make a reader look past the last byte
    files = {"GOOD": noise(1 << 18), "BAD": noise(1 << 18, 1)}
    for name, data in files.items():
        (scratch / name).write_bytes(data)
    subprocess.run(["reelfs", "create", "-o", "t.tap", "--blocklen=4000", *files], cwd=scratch,
                   check=True)
    reel = read_image(scratch / "t.tap")
    index = locate(reel, 1).data[3]
    reel[index] = patch(reel[index], 100, b"oops")
    test_drive.load(reel)
    tape = mount(test_drive.device)
    assert [(tape.stat(name).st_size, tape.attributes(name)["size_exact"]) for name in files] == [
        (1 << 18, "1")] * 2
    assert not set(test_drive.motion().reads) & {*locate(reel, 0).data, *locate(reel, 1).data}
    assert tape.run("tar -c GOOD | tar -xO").stdout == files["GOOD"]
    result = tape.run("dd if=BAD of=/dev/null bs=256K count=1 iflag=fullblock", check=False)
    assert "Input/output error" in result.errors and "checksum" in guest.log()
    assert tape.run("tar -c BAD | cat > /dev/null", check=False).status
