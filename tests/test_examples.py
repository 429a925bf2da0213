# SPDX-License-Identifier: GPL-2.0
"""Every example in the manual is run, on a terminal, or is in NOT_RUN with its reason.

A page's examples run in order in one directory, which starts with what examples/files.py writes.
Files last from one example to the next; mounts, daemons and the tape in the drive do not.
Those for root run in a guest, and the others on the host, where /dev/nst0 is the test drive.
"""

import os
from pathlib import Path

import pytest
from examples.files import REELS, TAPES, write_files
from examples.host import DRIVE, screen_of
from examples.pages import PAGES, examples_in
from examples.session import disagreements, script_for
from operating import next_request, start_reelfsd

from rig import health

# An example with a command that matches is left out whole.
NOT_RUN = {
    r"^sudo apt |^make ": "it installs, builds or measures; tests/packaging installs likewise",
    r"^cc ": "it needs the library installed; tests/library and tests/packaging run it so",
    r"^scripts/": "it is the suite, its lint, or the demonstration, which test_demo.py runs",
    r"^sudo mokutil |/sign-file ": "it needs firmware with Secure Boot",
    r"^systemctl ": "it needs systemd; tests/packaging starts the service",
}
# Nothing may reach the host's own devices or mount points.
NEEDS_GUEST = r"\bsudo\b|\bmount -t\b|\breelfsd\b|(?<![\w.*])/(?!dev/nst0\b|dev/null\b)[a-z]+/"

EXAMPLES = [example for page in PAGES for example in examples_in(page)]
RUNNABLE = [example for example in EXAMPLES if not any(map(example.mentions, NOT_RUN))]


def by_page(in_guest):
    pages = {}
    for example in RUNNABLE:
        if (example.as_root or example.mentions(NEEDS_GUEST)) == in_guest:
            pages.setdefault(example.page, []).append(example)
    return pages


def test_each_man_page_has_an_example_that_is_run_and_each_reason_has_a_use():
    manual = {page.name for page in PAGES if page.suffix not in (".md", ".3")}
    assert "reelfs.5" in manual and manual - {example.page for example in RUNNABLE} == set()
    assert [pattern for pattern in NOT_RUN
            if not any(example.mentions(pattern) for example in EXAMPLES)] == []


def run_on_host(example, directory):
    return list(disagreements(example, screen_of(example, directory)))


@pytest.mark.usefixtures("programs")
@pytest.mark.parametrize("page", by_page(in_guest=False))
def test_a_users_examples(page, tmp_path):
    write_files(tmp_path)
    faults = []
    for example in by_page(in_guest=False)[page]:
        found = run_on_host(example, tmp_path)
        if any("reelfs: cannot mount" in fault for fault in found):
            pytest.skip("FUSE cannot be used here")
        faults += found
    assert not faults, "\n".join(faults)


@pytest.mark.usefixtures("programs")
@pytest.mark.parametrize("block, is_wrong", [
    ("$ reelfs cat -f README.TXT survey.tap\n...\nOne file a day.", False),
    ("$ reelfs cat -f README.TXT survey.tap\nOne file a day.", True),
    ("$ reelfs cat -f ABSENT survey.tap | wc -c", True),
    ("$ reelfs ls survey.tap  # fails", True),
    ("$ reelfs ls 'survey.tap", True),
])
def test_a_wrong_example_is_noticed(block, is_wrong, tmp_path):
    write_files(tmp_path)
    (page := tmp_path / "page.md").write_text(f"```console\n{block}\n```\n")
    example, = examples_in(page)
    assert bool(run_on_host(example, tmp_path)) == is_wrong


def set_the_scene(machine, example, directory):
    guest, drive = machine.guest, machine.tgt
    if example.in_the_drive == "reel 1, from a changer":
        drive.stock({"TIDE01": REELS[0], "TIDE02": REELS[1]})
        guest.run(["mtx", "-f", drive.changer, "load", 1])
    elif example.in_the_drive == "nothing, and a reader waits for reel 2":
        # Requests are numbered from when the module was loaded, and the page names the first.
        guest.run("rmmod reelfs; insmod /run/reelfs.ko; cp reel1.tap /srv/; "
                  "mount -t reelfs /srv/reel1.tap /mnt/tape", cwd=directory)
        start_reelfsd(guest)
        guest.start(["cat", "/mnt/tape/TUESDAY.DAT"])
        next_request(guest)
    elif example.mentions(DRIVE):
        drive.load(TAPES[example.in_the_drive])


def _prepare_guest(fstab):
    os.makedirs("/mnt/tape", exist_ok=True)
    with open("/etc/fstab", "ab+") as table:
        table.seek(0)
        before = table.read()
        table.truncate(0)
        table.write(fstab)
    return before


@pytest.mark.kernels("6.12")
@pytest.mark.usefixtures("drive")
def test_roots_examples(machine, scratch):
    guest, faults = machine.guest, []
    fstab = guest.call(_prepare_guest, b"")
    for page, examples in by_page(in_guest=True).items():
        write_files(directory := Path(scratch, page))
        for example in examples:
            set_the_scene(machine, example, directory)
            job = guest.start(["bash", "-c", "trap 'kill $(jobs -p) 2>&-; wait' EXIT\n"
                               + script_for(example)], terminal=True, cwd=directory)
            faults += disagreements(example, job.wait(check=False).text)
            health.tidy(machine)
            machine.tgt.reset(guest)
            assert guest.call(os.listdir, "/mnt/tape") == [], f"{example} needs a mount"
    guest.call(_prepare_guest, fstab)
    assert not faults, "\n".join(faults)
