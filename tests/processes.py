"""Watching processes that a test has started."""

import time

import psutil


def ends(process, seconds=30):
    """Whether a process ends by itself. An orphan may stay a zombie, which counts as ended."""
    deadline = time.monotonic() + seconds
    try:
        while process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                process.kill()
                return False
            time.sleep(0.02)
    except psutil.NoSuchProcess:
        pass
    return True
