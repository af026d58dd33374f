"""Timing and peak memory, of a function or of a whole process."""

import subprocess
import sys
import time

import psutil


def seconds(function, repeats=1):
    """The shortest of several calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def process(*arguments):
    """Seconds, peak megabytes and the output of `python -m ARGUMENTS`."""
    start, peak = time.perf_counter(), 0
    child = psutil.Popen([sys.executable, "-m", *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    while True:
        try:
            peak = max(peak, child.memory_info().rss)
            output = child.communicate(timeout=0.02)[0].decode()
            break
        except subprocess.TimeoutExpired:
            continue
    if child.returncode:
        raise SystemExit(output)
    return time.perf_counter() - start, peak / 1e6, output
