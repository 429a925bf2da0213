# SPDX-License-Identifier: GPL-2.0
"""Readers that wait for a volume, on either kind of mount."""

import os
import time
from concurrent import futures


def wait_in_vain(path, offset, delays):
    """Read at `offset` after each delay, in a thread each. Return each errno, and its wait.

    Guest.call() can run this too.
    """
    def read(descriptor, delay):
        time.sleep(delay)
        start = time.monotonic()
        try:
            os.pread(descriptor, 1, offset)
            return 0, time.monotonic() - start
        except OSError as error:
            return error.errno, time.monotonic() - start
        finally:
            os.close(descriptor)

    with futures.ThreadPoolExecutor(len(delays)) as pool:
        return list(pool.map(read, [os.open(path, os.O_RDONLY) for _ in delays], delays))
