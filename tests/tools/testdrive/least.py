# SPDX-License-Identifier: GPL-2.0
"""The least seconds that a drive allows for a job, from the tape's layout and the drive's times.

Nothing here looks at what the drive was told to do. `tape` is the HugeTape that is in it.
"""

_LABEL = 80


def one_pass(drive, end):
    """To read from the load point up to this position."""
    return drive.settings.timing.streaming(drive.distance(end))


def one_move(drive, position):
    """To get from the load point to this position."""
    return drive.settings.timing.moving(0, drive.distance(position))


def _visit(drive, position, stretches):
    timing, seconds, head = drive.settings.timing, 0, drive.distance(position)
    for stretch in stretches:
        start, end = map(drive.distance, stretch)
        seconds += timing.moving(head, start) + timing.streaming(end - start)
        head = end
    return seconds


def sweep(drive, tape, files, position=0):
    """To read the data of these files in tape order, with the head at this position at first."""
    stretches = [(tape.index(file), tape.index(file, tape.blocks_in(file)))
                 for file in sorted(files)]
    rewinding = drive.settings.timing.rewinding(drive.distance(position))
    return min(_visit(drive, position, stretches), rewinding + _visit(drive, 0, stretches))


def both_ends(drive, tape):
    """To read the first header and the last trailer, which shows whether files were added."""
    last = tape.files - 1
    trailer = tape.index(last, tape.blocks_in(last))
    return _visit(drive, 0, [(0, tape.index(0)), (trailer, len(tape))])


def all_labels(drive, tape):
    """To read every label, and pass the data in the quickest way."""
    starts = [0] + [tape.index(file, tape.blocks_in(file)) for file in range(tape.files)]
    ends = [tape.index(file) for file in range(tape.files)] + [len(tape)]
    return _visit(drive, 0, zip(starts, ends))


def appending(drive, sizes, blocklen, labels):
    """To step back over the closing mark, record files of these sizes without a stop, and flush.

    Each file has this many labels in its header and in its trailer, and three tape marks.
    """
    timing = drive.settings.timing
    objects = sum(2 * labels + 3 + -(-size // blocklen) for size in sizes) + 1
    return 2 * timing.reposition + timing.streaming(sum(sizes) + len(sizes) * 2 * labels * _LABEL,
                                                    objects)
