"""How much work is done by default and at most, and what the machine offers for it."""

import os
import sys
import threading

CALIBRATION_TRIALS = 10_000  # by default
MOST_TRIALS = 20_000_000  # in a calibration
MOST_STUDENTS = 500
COVERAGE = 0.9545  # of a report's expanded uncertainties: k = 2 for a normal distribution


def cores() -> int:
    """Return the number of cores that this process may use."""
    if not threads_can_start():
        return 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads_can_start() -> bool:
    """Tell whether this Python has threads. In a browser it has none."""
    try:
        threading.Thread().start()
    except RuntimeError:
        return False
    return True


def free_memory() -> int:
    """Return the bytes that are free, or without psutil all that this Python can address."""
    try:
        import psutil
    except ImportError:
        return sys.maxsize  # 2 GB in a browser
    return psutil.virtual_memory().available
