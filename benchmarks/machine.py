"""The hardware that a measurement was made on, and the memory that it took."""

import os
import platform
import re
import sys
from pathlib import Path


def this_machine() -> str:
    """The processor, its cores, the system and Python, as a sentence."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{processor}, {cores} cores, {platform.system()}, Python {platform.python_version()}."


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    if sys.platform == "linux":
        # Here ru_maxrss would start from the parent's size.
        status = Path("/proc/self/status").read_text()
        kib = int(status.split("VmHWM:")[1].split()[0])
        return kib * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # macOS gives bytes
