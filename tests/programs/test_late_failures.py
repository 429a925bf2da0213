# SPDX-License-Identifier: GPL-2.0
"""The programs keep a drive streaming, and so learn late what did not reach the tape."""

import contextlib
import re
import signal
import subprocess
import time

import pytest
from tapegen import ECMA13, MARK, File, cards, noise, write_image
from testdrive import MODELS, sense

from calling import contents, ls, put, reelfs
from driving import node  # noqa: F401

# flake8 takes each use of an imported fixture for a redefinition.
# flake8: noqa: F811

FILES = {f"F{number}": noise(1500 * (number != 2), number) for number in range(6)}


def create(node, status, names=FILES):
    return reelfs("create", "-o", node.path, *(put(name, FILES[name]) for name in names),
                  status=status)


def said_to_be_safe(errors, names=FILES, verdict="not recorded"):
    """The files before the one that the last line names.  It must count all the others."""
    line = errors.splitlines()[-1]
    first = list(names).index(re.search(r"nst0: (F\d|standard input) ", line)[1])
    later = len(names) - first - 1
    assert {0: "", 1: " and the file after it"}.get(later, f" the {later} files after it") in line
    assert line.endswith(verdict) and ("after it" in line) == bool(later)
    return list(names)[:first]


def test_more_files_cost_no_more_stops(node):
    stops = []
    for names in (["F0"], FILES):
        node.drive.renew(**MODELS["lto"])
        node.drive.load([])
        create(node, 0, names)
        stops.append([node.drive.clock.counts[cause] for cause in ("flush", "seek", "rewind")])
    assert stops[0] == stops[1]


@pytest.mark.parametrize("model, failure, command, nth, buffer_size", [
    ("lto", "deferred", "WRITE", 36, 3000),
    ("lto", "deferred", "WRITE FILEMARKS", 23, 3700),       # the last flush
    ("lto", "power", "WRITE", 40, 2200),
    ("lto", "end", "WRITE", 20, 1 << 20),
    ("9-track", "deferred", "WRITE", 36, 2500),
    ("dds", "power", "WRITE", 36, 2100),
])
def test_the_files_lost_are_named_and_the_tape_is_mended(node, model, failure, command, nth,
                                                         buffer_size):
    drive = node.drive
    drive.renew(**MODELS[model] | {"buffer_size": buffer_size})
    cartridge = drive.load([])
    drive.before({"deferred": drive.fail_buffered_writes, "power": drive.power_loss,
                  "end": lambda: drive.fail_buffered_writes(sense.VOLUME_OVERFLOW)}[failure],
                 command, nth=nth)
    errors = create(node, 1).errors
    safe = said_to_be_safe(errors)
    assert "check --repair" in errors and not cartridge.ran_off

    # An open reel goes on with an older recording, which is not ours to overwrite.
    source = write_image("copy.tap", cartridge.contents()) if model == "9-track" else node.path
    # A trailer that was cut in two has lost its checksum, which stays a finding.
    reelfs("check", "--repair", source, status=int(model == "dds"))
    assert model == "9-track" or cartridge.contents()[-2:] == [MARK, MARK]
    assert [file["name"] for file in ls(source, status=(0, 1)) if file["status"] == "ok"] == safe
    reelfs("extract", "-C", "out", source, status=(0, 1))
    assert {name: data for name, data in contents("out").items() if name in FILES} == {
        name: FILES[name] for name in safe}


def test_a_lost_closing_mark_loses_no_file(node):
    node.drive.renew(**MODELS["lto"] | {"buffer_size": 0})
    node.drive.load([])
    node.drive.before(node.drive.fail_buffered_writes, "WRITE FILEMARKS", nth=7)
    errors = create(node, 1, ["F0"]).errors
    assert errors.endswith("every file was recorded, but the volume is not closed\n")


def test_a_copy_flushes_once_and_fails_if_that_does(node):
    tape = ECMA13.volume([File(name, cards(10 * (name != "B")), "F", 800) for name in "ABC"])
    image = write_image("in.tap", tape)
    cartridge = node.drive.load([])
    reelfs("copy", image, node.path)
    assert cartridge.contents() == tape and node.drive.clock.counts["flush"] == 1

    node.drive.load([])
    node.drive.before(node.drive.fail_buffered_writes, "WRITE FILEMARKS", position=len(tape))
    errors = reelfs("copy", image, node.path, status=1).errors
    assert "did not reach the tape" in errors and "the copy is incomplete" in errors


@pytest.mark.parametrize("nth, buffer_size", [(1, 0), (3, 1 << 20), (5, 0), (13, 1 << 20), (13, 0)])
def test_files_that_were_not_begun_are_counted_too(node, nth, buffer_size):
    node.drive.renew(**MODELS["lto"] | {"buffer_size": buffer_size})
    cartridge = node.drive.load([])
    node.drive.before(node.drive.fail_buffered_writes, "WRITE", nth=nth)
    safe = said_to_be_safe(create(node, 1).errors)
    assert len(safe) == sum(block is not MARK and block.startswith(b"EOF3")
                            for block in cartridge.contents())


def test_a_full_tape_names_the_first_file_left_out(node):
    node.drive.load([], capacity=5000, reserve=2500)
    errors = reelfs("create", "-o", node.path, *(put(*file) for file in FILES.items()), status=1,
                    start_new_session=True).errors
    safe = said_to_be_safe(errors)
    assert "the tape is full" in errors and safe
    assert [file["name"] for file in ls(node.path, status=(0, 1))][:-1] == safe


@pytest.mark.parametrize("buffer_size", [100, 300])
def test_a_loss_told_to_another_program_is_found_without_addresses(node, buffer_size):
    """Blocks and tape files are all alike, so that only counting can tell."""
    tape = ([bytes(100)] * 3 + [MARK]) * 3 + [MARK]
    image, drive = write_image("in.tap", tape), node.drive

    def fail():
        drive.fail_buffered_writes()
        node.monitor()

    for command, nth in [("WRITE", 2), ("WRITE", 4), ("WRITE", 9), ("WRITE FILEMARKS", 3)]:
        for moment in (drive.before, drive.after):
            drive.renew(**MODELS["9-track"] | {"buffer_size": buffer_size})
            cartridge = drive.load([])
            moment(fail, command, nth=nth)
            errors = reelfs("copy", image, node.path, status=1).errors
            assert "the copy is incomplete" in errors and not cartridge.ran_off


def test_a_harmless_monitor_does_not_end_a_recording_without_addresses(node):
    node.drive.renew(**MODELS["9-track"])
    cartridge = node.drive.load([])
    for command, nth in [("WRITE", 1), ("WRITE", 12), ("WRITE", 13), ("WRITE FILEMARKS", 5),
                         ("WRITE FILEMARKS", 11)]:
        node.drive.after(lambda: node.monitor(b"\x4d" + bytes(9)), command, nth=nth)
    create(node, 0)
    reelfs("extract", "-C", "out", write_image("copy.tap", cartridge.contents()))
    assert contents("out") == FILES and not cartridge.ran_off


@contextlib.contextmanager
def start_create(node, *names):
    job = subprocess.Popen(
        ["reelfs", "create", "-v", "-o", node.path,
         *(name if name == "-" else put(name, FILES[name]) for name in names)],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with job:
        try:
            yield job
        finally:
            job.kill()


@pytest.mark.parametrize("number, when", [(signal.SIGINT, "writing"), (signal.SIGTERM, "reading")])
def test_a_signal_closes_the_volume(node, number, when):
    cartridge = node.drive.load([])
    gate = node.drive.hold("WRITE", nth=17)         # in the third file's header
    with start_create(node, "F0", "F1", "-", "F3") as job:
        job.stdin.write("x" * 500)
        job.stdin.flush()
        assert gate.reached.wait(30)
        if when == "reading":
            gate.release()
            time.sleep(0.3)
        job.send_signal(number)
        if when == "writing":
            time.sleep(0.05)
            job.send_signal(number)                 # as timeout(1) repeats it
            time.sleep(0.7)                         # longer than a reader would wait
        gate.release()
        assert job.wait(30) == -number
        errors = job.stderr.read()
    assert said_to_be_safe(errors, ["F0", "F1", "standard input", "F3"]) == ["F0", "F1"]
    node.drive.power_loss()
    assert cartridge.contents()[-2:] == [MARK, MARK]
    assert [file["status"] for file in ls(node.path, status=(0, 1))] == ["ok", "ok", "truncated"]


def test_a_second_signal_leaves_the_files_in_doubt(node):
    node.drive.load([])
    gate = node.drive.hold("WRITE", nth=20)
    with start_create(node, *FILES) as job:
        assert gate.reached.wait(30)
        job.send_signal(signal.SIGINT)
        job.send_signal(signal.SIGTERM)
        assert job.wait(30) < 0
        assert said_to_be_safe(job.stderr.read(), verdict="may not have been recorded") == []
