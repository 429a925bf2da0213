# SPDX-License-Identifier: GPL-2.0
"""Each call that changes a file fails, or meets a signal, in turn.

Afterwards the output is wholly the old or wholly the new, or the failure says what stands
where. Status 0 means the new.
"""

import functools
import itertools
import os
import signal
from pathlib import Path

import pytest
from calling import contents, put, reelfs, run
from tapegen import ECMA13, Bad, File, lines, noise, write_image
from testdrive.node import shared_library

MISHAPS = {"fail-once": "once", "fail-from-then-on": "always", "interrupt": int(signal.SIGINT),
           "kill": int(signal.SIGKILL)}
LIBRARY = Path(__file__).parents[1] / "tools/failing_writes.c"
TAPE = ECMA13.volume([File("A", lines(8, 1), blocklen=400)])
OTHER_TAPE = ECMA13.volume([File("B", lines(3, 2))], "OTHER")
SET = ["--capacity=4K"]

pytestmark = pytest.mark.parametrize("mishap", [
    pytest.param(mishap, marks=[] if mishap == "fail-once" else pytest.mark.many_images)
    for mishap in MISHAPS])


@pytest.fixture(autouse=True)
def _output_directory(_workplace):
    """Inputs are in the directory above, so that this one holds only what is written."""
    os.mkdir("out")
    os.chdir("out")


def reset(files):
    for name in os.listdir():
        os.unlink(name)
    for name, data in files.items():
        put(name, data)


def outcomes(call, mishap):
    """The status, the messages and the files after a mishap at each call; at last, after none."""
    old = contents()
    for nth in itertools.count(1):
        reset(old)
        environment = {"LD_PRELOAD": str(shared_library(LIBRARY)),
                       "FAILING_WRITE": f"{nth} {MISHAPS[mishap]}"}
        result = run(*call, status=(0, 1, -signal.SIGINT, -signal.SIGKILL),
                     env=os.environ | environment)
        files = contents()
        # Temporary files are left only where nothing could remove them.
        if mishap != "interrupt" and (mishap != "fail-once" or "in unlink" in result.errors):
            files = {name: data for name, data in files.items() if not name.startswith(".reelfs-")}
        assert result.returncode != 1 or "reelfs: " in result.errors
        yield result.returncode, result.errors, files
        if "mishap in" not in result.errors:
            assert nth > 4 and not result.returncode
            return


def check_replacement(call, mishap, names, is_new):
    """is_new() tells whether the files at these names are the whole of the new output."""
    old, seen = contents(), set()
    for status, errors, files in outcomes(call, mishap):
        aside = {name: files.pop(name) for name in list(files) if ".old-" in name}
        named = {name: files[name] for name in names if name in files}
        if mishap != "kill":
            assert all(f"is kept as {name}\n" in errors for name in aside), errors
            assert all(name in errors for name in set(files) - {*names, *old}) or (
                "cannot be renamed" in errors), errors
        if named == {name: old[name] for name in names if name in old} and not aside:
            assert status, errors
            seen.add("old")
        elif names[0] in files:
            assert list(named) == names and is_new(), errors
            assert status != 1 or f"the new {names[0]} is in place" in errors, errors
            assert not aside or (status and mishap != "interrupt")
            seen.add("new")
        else:
            # Between the two. All of the old is there, under names that tell whose it is.
            assert status and len(names) > 1 and mishap in ("kill", "fail-from-then-on"), errors
            restored = files | {name.split(".old-")[0]: data for name, data in aside.items()}
            assert restored.items() >= old.items()
            assert mishap == "kill" or all(f"the new {name} is in place" in errors
                                           for name in named if named[name] != old.get(name))
    assert seen == {"old", "new"}


def holds(data, names):
    result = reelfs("cat", "-f", "data", *names, status=(0, 1))
    return not result.returncode and result.stdout == data


@pytest.mark.parametrize("options, target, old_size, size", [
    ([], "t.tap", 0, 500), ([], "t.aws", 300, 500), ([], "t.tap.zst", 300, 500),
    (SET, "s.tap", 0, 3000), (SET, "s.tap", 3000, 5000), (SET, "s.tap.gz", 3000, 3000),
], ids=["image", "over-image", "over-wrapped", "set", "over-shorter-set", "over-wrapped-set"])
def test_create(mishap, options, target, old_size, size):
    call = ["reelfs", "create", "--force", *options, "-o", target, "../data"]
    data = noise(size, 1)
    put("../data", data)
    names = run(*call).stdout.decode().split() or [target]
    assert (len(names) > 1) == bool(options)
    reset({})
    if old_size:
        put("../data", noise(old_size, 2))
        run(*call)
        assert len(os.listdir()) == len(names) - (old_size < size and bool(options))
        put("../data", data)
    check_replacement(call, mishap, names, functools.partial(holds, data, names))


def test_mkfs(mishap):
    write_image("t.tap", TAPE)
    call = ["mkfs.reelfs", "--force", "-L", "FRESH", "t.tap"]
    run(*call[:-1], "../new.tap")
    check_replacement(call, mishap, ["t.tap"],
                      lambda: Path("t.tap").read_bytes() == Path("../new.tap").read_bytes())


def source_with_notes():
    image = write_image(Path("../in.tap"), TAPE)
    image.write_bytes(image.read_bytes() + b"\xff\xff\xff\xffnotes")
    return image


def is_copy(target):
    return reelfs("copy", target, "-").stdout == Path("../in.tap").read_bytes()


@pytest.mark.parametrize("option, target, old", [
    ("--verbose", "t.tap", None), ("--force", "t.zip", OTHER_TAPE),
    ("--retry", "t.tap", TAPE[:4] + [Bad()] + TAPE[5:])], ids=["new", "over-wrapped", "retry"])
def test_copy(mishap, option, target, old):
    if old:
        reelfs("copy", write_image("../old.tap", old), target, status=(0, 1))
    call = ["reelfs", "copy", option, source_with_notes(), target]
    if option != "--retry":
        check_replacement(call, mishap, [target], functools.partial(is_copy, target))
        return
    # A retry that stops short may have gained something, and can be taken up again.
    for status, errors, files in outcomes(call, mishap):
        assert status or is_copy(target)
        assert all(block in files[target] for block in old if isinstance(block, bytes))
        run(*call, "--force")
        assert is_copy(target), errors


@pytest.mark.parametrize("target", ["t.tap", "t.tap.gz"])
def test_a_resumed_copy_loses_nothing_and_can_be_resumed(mishap, target):
    begun = write_image(Path("../begun.tap"), TAPE[:5]).read_bytes()
    put(f"{target}.partial", begun)
    call = ["reelfs", "copy", "--resume", source_with_notes(), target]
    for status, errors, files in outcomes(call, mishap):
        assert status or target in files
        if target in files:
            assert is_copy(target), errors
        else:
            assert files[f"{target}.partial"].startswith(begun)
            run(*call)
            assert is_copy(target) and f"{target}.partial" not in os.listdir(), errors


def test_catalog(mishap):
    reelfs("catalog", "-o", "t.cat", write_image("../old.tap", OTHER_TAPE))
    image = write_image("../in.tap", TAPE)
    new = reelfs("catalog", "-o", "-", image).stdout
    check_replacement(["reelfs", "catalog", "-o", "t.cat", image], mishap, ["t.cat"],
                      lambda: Path("t.cat").read_bytes() == new)
