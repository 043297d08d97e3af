"""The hardware that a measurement was made on."""

import os
import platform
import re
from pathlib import Path


def this_machine() -> str:
    """The processor, its cores, the system and Python, as a sentence."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{processor}, {cores} cores, {platform.system()}, Python {platform.python_version()}."
