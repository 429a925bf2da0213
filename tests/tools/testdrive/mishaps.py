# SPDX-License-Identifier: GPL-2.0
"""A tape, a drive and what goes wrong with them, all drawn from a seed."""

import random

from tapegen import ECMA13, MARK, File, cards, lines, noise

from . import sense
from .cartridge import FLAKY, HESITANT, LOST, RECOVERED, ROUGH, SKIPPED, STUCK, UNREADABLE, WALL
from .models import MODELS


def _file(chance, name, seed):
    count = chance.choice([0, 1, 2, 7, 20])
    return chance.choice([
        File(name, cards(5 * count, name + seed), "F", 400),
        File(name, lines(6 * count, name + seed), "D", 512),
        # Neighbours that cannot be told apart, and ones that differ only in their middle
        File(name, [(name + seed).encode().ljust(300)] * count, "U", 300),
        File(name, [bytes(200) + noise(8, f"{name}{seed}{block}") + bytes(200)
                    for block in range(count)], "U", 408),
    ])


class Mishaps:
    """Loads the drive. `monitor` takes a unit attention as another program would.

    files       the right contents, by name
    spoilt      the positions that can never be read, or reached
    """

    def __init__(self, seed, drive, model=None, monitor=None):
        self._chance = chance = random.Random(seed)
        self._drive, self._monitor = drive, monitor
        self.model = model or chance.choice(list(MODELS))
        settings = MODELS[self.model] | ({"locate": False} if chance.random() < 0.25 else {})
        names = [f"F{number}" for number in range(chance.randint(1, 5))]
        files = [_file(chance, name, "") for name in names]
        self.files = {file.name: ECMA13.view(file) for file in files}
        self.tape = ECMA13.volume(files)
        self._other = ECMA13.volume([_file(chance, name, "other") for name in names], "OTHER1")
        self.spoilt, self.swapped, self.story = set(), False, [self.model, settings.get("locate")]

        drive.renew(**settings)
        self.cartridge = drive.load(self.tape, warning_from=chance.randrange(len(self.tape)),
                                    counts_lost_marks=settings.get("locate", True)
                                    and chance.random() < 0.5)
        for _ in range(chance.randint(1, 3)):
            chance.choice([self._bad_blocks] * 4 + [self._lost_group] * 2 + [self._event] * 3
                          + [self._wall])(chance.randrange(len(self.tape)))

    def __repr__(self):
        marks = [position for position, entry in enumerate(self.tape) if entry is MARK]
        faults = {at: fault.name for at, fault in self.cartridge.read_faults.items()}
        return f"{self.story}; marks at {marks}; faults {faults}"

    def _spoil(self, start, count, fault):
        for position in range(start, min(start + count, len(self.tape))):
            self.cartridge.read_faults[position] = fault
            if fault is not RECOVERED:
                self.spoilt.add(position)

    def _bad_blocks(self, start):
        fault = self._chance.choice([UNREADABLE, STUCK, RECOVERED, FLAKY, HESITANT, ROUGH])
        self._spoil(start, self._chance.choice([1, 1, 2, 4]), fault)

    def _lost_group(self, start):
        self._spoil(start, self._chance.randint(2, 9), self._chance.choice([LOST, SKIPPED]))

    def _wall(self, start):
        self._spoil(start or 1, 1, WALL)
        self.spoilt.update(range(start, len(self.tape)))

    def _swap(self):
        self.swapped = True
        self._drive.load(self._other)

    def _event(self, delay):
        drive = self._drive
        events = {
            "reset": drive.reset, "swap": self._swap,
            "attention": lambda: drive.announce(sense.MODES_CHANGED),
            "not ready": lambda: drive.stall(sense.NOT_READY),
            "position unknown": lambda: setattr(drive, "unknown_positions", 3),
        }
        name = self._chance.choice(list(events))
        is_overheard = self._monitor and self._chance.random() < 0.5
        command = self._chance.choice(["READ", "READ", "SPACE", None])
        self.story.append((name, command, delay, bool(is_overheard)))

        def happen():
            events[name]()
            if is_overheard:
                self._monitor()

        # Before its first block has been read, any tape is the right one.
        drive.before(lambda: drive.before(happen, command, nth=1 + delay), "READ", nth=6)
