# SPDX-License-Identifier: GPL-2.0
"""Mount a tape from an emulated SCSI drive, in a QEMU guest with Debian's kernel.

COMMAND runs in the guest, in /mnt/tape; a single argument is taken as a shell script. Without
one there is a tour, and then a shell if there is a terminal. Without an IMAGE, the tour goes on to
the README's examples of the program. Several images are the reels of a set, in order: they go into
a changer, from which reelfsd loads them as they are needed.
"""

import argparse
import os
import select
import shlex
import subprocess
import sys
import tempfile
import termios
import tty
from pathlib import Path

from examples.files import REELS, SURVEY, write_files
from examples.host import screen_of
from examples.pages import examples_in
from examples.session import outcomes
from tapegen import Bad, read_image

from . import builds
from .channel import GuestLost
from .guest import CommandError
from .machine import Machine
from .tgt import SLOTS

MOUNT_POINT = "/mnt/tape"


def parse(words):
    split = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser("scripts/demo", "%(prog)s [OPTION...] [IMAGE...] [-- COMMAND]",
                                     __doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("images", nargs="*", type=Path, metavar="IMAGE",
                        help="a tape image (default: the README's tape)")
    parser.add_argument("-o", dest="options", help="mount options")
    parser.add_argument("--reels", action="store_true", help="use that tape on two reels")
    parser.add_argument("--kernel", choices=builds.KERNELS, default="6.1")
    arguments = parser.parse_args(words[:split])
    arguments.command = words[split + 1:]
    if len(arguments.images) > SLOTS:
        parser.error(f"the changer has {SLOTS} slots")
    return arguments


def tape_in(image):
    """Let reelfs tell the container. tgt has no bad blocks, so the tape ends at the first."""
    with tempfile.TemporaryDirectory() as directory:
        copy = Path(directory, "copy.tap")
        status = subprocess.call([builds.programs() / "reelfs", "copy", image, copy],
                                 stdout=subprocess.DEVNULL)
        if status and not copy.exists():
            sys.exit(status)
        tape = read_image(copy)
    for number, entry in enumerate(tape):
        if isinstance(entry, Bad):
            say(f"{image}: the emulated drive cannot hold bad blocks; stopping at block {number}")
            return tape[:number]
    return tape


def say(message):
    print("reelfs:", message, file=sys.stderr, flush=True)


def follow(job, keyboard=None):
    """Pass a job's output on as it comes, and return its status."""
    shown = [0, 0]
    while True:
        status, *outputs = job.poll(0.05)
        for index, stream in enumerate((sys.stdout, sys.stderr)):
            stream.buffer.write(outputs[index][shown[index]:])
            stream.flush()
            shown[index] = len(outputs[index])
        if status is not None:
            return status if status >= 0 else 128 - status
        if keyboard and select.select([keyboard], [], [], 0)[0]:
            job.type(os.read(keyboard.fileno(), 1024))


def show(guest, command):
    print(f"\n# {command}", flush=True)
    if status := follow(guest.start(["bash", "-c", command], cwd=MOUNT_POINT)):
        sys.exit(status)


def file_names(guest):
    """In tape order, without the entries that stand in for files that the listing lacks."""
    return [name for name in guest.call(os.listdir, MOUNT_POINT)
            if not name.startswith((".files-after-", ".lost-files"))]


def tour(guest, reels, daemon):
    show(guest, "ls -l")
    if not (names := file_names(guest)):
        return
    first = shlex.quote(names[0])
    show(guest, f"getfattr -d -- {first}")
    show(guest, f"head -n 5 .tape/text/{first} | cut -c -100 | tr -d '\\000-\\010\\013-\\037'")
    for _ in range(reels - 1):
        last = file_names(guest)[-1]
        if guest.call(os.getxattr, f"{MOUNT_POINT}/{last}", "user.tape.status") == b"continued":
            show(guest, f"wc -c -- {shlex.quote(last)}    # goes on to another reel")
    if daemon:
        _, *outputs = daemon.poll()
        print("\nMeanwhile, reelfsd said:\n" + b"".join(outputs).decode(errors="replace"), end="")
        show(guest, "ls -l . .tape/volumes/*")


def tour_of_the_program():
    """The README's examples that need no root, run on the host in a directory of samples."""
    print("\nThe program needs no module. Here /dev/nst0 is an emulated drive with a worn reel.")
    os.environ["PATH"] = f"{builds.programs()}:{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as directory:
        write_files(Path(directory))
        for example in examples_in(builds.TOP / "README.md"):
            if example.as_root or not example.mentions(r"^reelfs "):
                continue
            ended, _ = outcomes(example, screen_of(example, Path(directory)))
            for command, output, _ in ended:
                print(f"\n$ {command.text}\n{output}", end="", flush=True)


def shell(guest):
    print("\nThis is a shell in the guest, in the mounted tape. Leave it with exit.", flush=True)
    columns, rows = os.get_terminal_size(sys.stdin.fileno())
    job = guest.start(f"stty rows {rows} cols {columns}; PS1='guest:\\w# ' "
                      f"TERM={shlex.quote(os.environ.get('TERM', 'dumb'))} exec bash --norc",
                      terminal=True, cwd=MOUNT_POINT)
    settings = termios.tcgetattr(sys.stdin)
    tty.setraw(sys.stdin)
    try:
        return follow(job, sys.stdin)
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSADRAIN, settings)


def demonstrate(machine, tapes, arguments):
    guest, drive, daemon = machine.guest, machine.tgt, None
    if len(tapes) == 1:
        drive.load(tapes[0])
    else:
        drive.stock({f"SLOT{slot:02}": tape for slot, tape in enumerate(tapes, 1)})
        guest.run(["mtx", "-f", drive.changer, "load", 1])
        daemon = guest.start(["reelfsd", "--changer", drive.changer])
    options = ["-o", arguments.options] if arguments.options else []
    mount = shlex.join(["mount", "-t", "reelfs", *options, drive.device, MOUNT_POINT])
    if not arguments.command:
        print("#", mount, flush=True)
    if status := follow(guest.start(f"mkdir -p {MOUNT_POINT}; {mount}")):
        return status
    if command := arguments.command:
        return follow(guest.start(["bash", "-c", *command] if len(command) == 1 else command,
                                  cwd=MOUNT_POINT))
    tour(guest, len(tapes), daemon)
    if not arguments.images:
        tour_of_the_program()
    return shell(guest) if sys.stdin.isatty() and sys.stdout.isatty() else 0


def main():
    arguments = parse(sys.argv[1:])
    say(f"building for Linux {arguments.kernel}")
    tapes = [tape_in(image) for image in arguments.images]
    tapes = tapes or (REELS if arguments.reels else [SURVEY])
    builds.module(arguments.kernel)
    builds.programs()
    say("booting the guest")
    with Machine(arguments.kernel) as machine:
        machine.install()
        return demonstrate(machine, tapes, arguments)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (builds.BuildError, CommandError, GuestLost, OSError) as error:
        sys.exit(f"reelfs: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
