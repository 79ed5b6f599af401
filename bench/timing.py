"""Timing that a busy machine disturbs little. Import it before NumPy, for one BLAS thread."""

import os
import signal
import sys
import time
from pathlib import Path

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the reference cases


def seconds(call, budget=0.5, clock=time.process_time):
    """The least time that `call` takes, over at least three runs and about `budget` seconds."""
    start = clock()
    call()
    inner = max(1, int(0.002 / max(clock() - start, 1e-7)))
    times = []
    while len(times) < 3 or clock() - start < budget:
        before = clock()
        for _ in range(inner):
            call()
        times.append((clock() - before) / inner)
    return min(times)


def ratio(slow, fast, rounds=6):
    """The time of one call over another's. They take turns, so both meet the quiet spells."""
    times = [(seconds(slow, 0.2), seconds(fast, 0.2)) for _ in range(rounds)]
    return min(first for first, _ in times) / min(second for _, second in times)


def within(limit, call):
    """What `call` returns, or None after `limit` seconds of processor time. 0 is no limit."""

    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGVTALRM, give_up)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, limit)
        try:
            return call()
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except TimeoutError:
        return None


def print_rows(rows):
    """Print measurements given as (work, figure, "at least" or "at most", target)."""
    for work, figure, sense, target in rows:
        met = figure >= target if sense == "at least" else figure <= target
        print(f"{work:70} {figure:8.4g}  {sense} {target:g}{'' if met else '  MISSED'}", flush=True)
