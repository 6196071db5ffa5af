"""The compute stage of a long run, with its later months in other processes.

Bills are plain Python, which keeps to one core. The other processes only give a head start: what
one fails to do is done in this one, where any fault then shows as it would have.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby, pairwise

from pipeline.assets import program_sha256
from pipeline.ledger import Frames
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import Plan, Target

# A process takes as long to start as some thousands of bills take to work out.
LEAST_TARGETS_EACH = 10_000
# Each has a month's readings in memory.
MOST_PROCESSES = 4


def compute_in_parts(
    plan: Plan, targets: Sequence[Target], progress: Callable[[str], None]
) -> Iterator[tuple[list[Target], Frames]]:
    """Whole months' targets and their drafts, in order. `targets` come month by month."""
    own, *others = _parts(targets)
    with ExitStack() as stack:
        waits = [_start(stack, plan, part) for part in others]
        yield own, compute(plan, own, progress)
        for part, wait in zip(others, waits, strict=True):
            progress(f"Working out the bills of {part[0][0]} to {part[-1][0]}")
            yield part, wait() or compute(plan, part, progress)


def _parts(targets: Sequence[Target]) -> list[list[Target]]:
    months = [list(alike) for _, alike in groupby(targets, lambda target: target[0])]
    worthwhile = len(targets) // LEAST_TARGETS_EACH
    count = max(1, min(os.cpu_count() or 1, MOST_PROCESSES, len(months), worthwhile))
    # Rounded up, so that this process, which has started already, gets the most.
    cuts = [-(-len(months) * part // count) for part in range(count + 1)]
    return [[one for month in months[a:b] for one in month] for a, b in pairwise(cuts)]


def _start(stack: ExitStack, plan: Plan, targets: list[Target]) -> Callable[[], Frames | None]:
    """Returns how to wait for the drafts. They pass through files that no crash leaves behind."""
    try:
        asked = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        answered = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        pickle.dump((program_sha256(), plan, targets), asked)
        asked.seek(0)
        # With -P, nothing in the current folder is imported.
        command = [sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(command, stdin=asked, stdout=answered, stderr=subprocess.DEVNULL)
    except OSError:
        return lambda: None
    stack.enter_context(process)
    stack.callback(process.kill)

    def wait() -> Frames | None:
        if process.wait():
            return None
        answered.seek(0)
        drafts: Frames = pickle.load(answered)
        return drafts

    return wait


def _serve() -> None:
    gc.set_threshold(1_000_000)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    program, plan, targets = pickle.load(sys.stdin.buffer)
    if program != program_sha256():
        sys.exit("Another build of tierbill made this plan.")
    pickle.dump(compute(plan, targets), answers)
    answers.flush()
    # Freeing a million objects one by one would only keep the other process waiting.
    os._exit(0)


if __name__ == "__main__":
    _serve()
