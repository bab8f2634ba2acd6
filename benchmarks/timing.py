"""Measuring a call, or a whole process."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

MAKS = (sys.executable, "-m", "maks")
_PEAK = """
import sys
if sys.platform == "win32":
    import psutil
    print(psutil.Process().memory_info().peak_wset)
elif sys.platform == "darwin":
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
else:  # getrusage would give the peak of the parent process, if that was higher
    with open("/proc/self/status") as status:
        print(1024 * int(status.read().split("VmHWM:")[1].split()[0]))
"""


class Usage(NamedTuple):
    seconds: float
    gibibytes: float


def medians(repeat: int, *calls: Callable[[], object]) -> list[float]:
    """The median seconds of each call. They take turns, so that a busy spell hits all alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeat):
        for call, seconds in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            seconds.append(time.perf_counter() - start)
    return [statistics.median(seconds) for seconds in times]


def process(*command: str | Path, folder: Path | None = None) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def usage(program: str, folder: Path) -> Usage:
    """The time and peak memory of a Python program in a process of its own."""
    start = time.perf_counter()
    printed = process(sys.executable, "-c", program + _PEAK, folder=folder)
    return Usage(time.perf_counter() - start, int(printed.split()[-1]) / 2**30)
