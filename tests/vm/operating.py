# SPDX-License-Identifier: GPL-2.0
"""The operator's side of a volume set: the daemon, and the requests that wait."""

from tapegen import ECMA13, File, lines, write_image

from rig.guest import wait_until

HEAD = File("HEAD", lines(20, 1))
LONG = File("LONG", lines(600, 2))
TAIL = File("TAIL", lines(20, 3))
# LONG runs over all three, so the second holds nothing but a middle section.
REELS = ECMA13.volume_set([HEAD, LONG, TAIL], [(1, 4), (1, 9)])
WHOLE = ECMA13.view(LONG)
STRANGER = ECMA13.volume([File("OTHER", [b"other"])], "ALIEN1")


def write_reels(directory, reels=REELS):
    return [write_image(directory / f"reel{number}.tap", reel)
            for number, reel in enumerate(reels, 1)]


def start_reelfsd(guest, *arguments, **options):
    """Return the daemon's job once it listens: before that, a request would fail at once."""
    daemon = guest.start(["reelfsd", *arguments], **options)
    daemon.expect("listening for requests")
    return daemon


def pending(guest):
    """Return the lines of `reelfs requests`, by their request's number."""
    rows = guest.run(["reelfs", "requests"]).text.splitlines()
    return {int(row.split()[0]): row for row in rows if row.split()[0].isdigit()}


def next_request(guest, after=0):
    """Wait for a request that is newer than `after`, and return its number and line."""
    def newer_requests():
        return [request for request in pending(guest).items() if request[0] > after]

    return wait_until(newer_requests)[0]
