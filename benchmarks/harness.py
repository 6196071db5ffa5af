"""Time whole processes side by side, with their peak memory. Linux and macOS only."""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

TIERBILL = Path(sys.executable).with_name("tierbill")
_RSS_UNITS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_mb: float


def measure(command: Command) -> Run:
    """Run a command, and stop with its output if it fails.

    A child's peak memory starts from its parent's, so keep large data out of the calling process.
    """
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{command[0]} failed:\n{output.read()[-2000:].decode(errors='replace')}")
    return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / _RSS_UNITS_PER_MB)


def compare(
    commands: Mapping[str, Command], repeats: int, reset: Callable[[], object] = lambda: None
) -> dict[str, Run]:
    """Print and return each command's median times and highest peak.

    The commands take turns, so that a change in the machine's load meets them all. A first round
    warms the page cache and is not counted. `reset` runs before each round.
    """
    runs: dict[str, list[Run]] = {label: [] for label in commands}
    for _ in range(repeats + 1):
        reset()
        for label, command in commands.items():
            runs[label].append(measure(command))
    width = max(map(len, commands))
    summaries = {}
    for label, (_, *timed) in runs.items():
        seconds = [run.seconds for run in timed]
        summaries[label] = summary = Run(
            statistics.median(seconds),
            statistics.median(run.cpu_seconds for run in timed),
            max(run.peak_mb for run in timed),
        )
        print(
            f"{label:{width}}  median {summary.seconds:.2f} s "
            f"({min(seconds):.2f} to {max(seconds):.2f}), "
            f"CPU {summary.cpu_seconds:.2f} s, peak {summary.peak_mb:,.0f} MB"
        )
    return summaries


def machine() -> str:
    return (
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, load average {os.getloadavg()[0]:.1f}"
    )
