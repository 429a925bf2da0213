# SPDX-License-Identifier: GPL-2.0
"""Write the ready-made tapes to image files."""

import argparse
from pathlib import Path

from . import samples, write_image


def _sample(arguments):
    write_image(arguments.image, samples.sample())


def _sample_set(arguments):
    for path, tape in zip(arguments.image, samples.sample_set()):
        write_image(path, tape)


def _seeds(arguments):
    arguments.directory.mkdir(parents=True, exist_ok=True)
    for name, data in samples.seeds().items():
        (arguments.directory / name).write_bytes(data)


def main():
    parser = argparse.ArgumentParser("tapegen", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name, action, purpose):
        command = commands.add_parser(name, help=purpose)
        command.set_defaults(action=action)
        return command

    add("sample", _sample, "the demo tape").add_argument("image")
    add("sample-set", _sample_set, "the same on two reels").add_argument("image", nargs=2)
    add("seeds", _seeds, "seeds for the fuzzer").add_argument("directory", type=Path)
    arguments = parser.parse_args()
    arguments.action(arguments)


main()
