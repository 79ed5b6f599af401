"""Speed and memory of redundant systems, against one run of the baseline.

Run: python bench/parallel.py
"""

import functools
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import timing

# isort: split
import wearwise as ww
from baseline import baseline_seconds
from wearwise.papers import ahmadi_2022

BASE = {"tau": 0.7, "kappa": 5, "ell": 7}
THREE = {"n": (10, 10, 10), "alpha": (1.5, 1.5, 1.5), "beta": (2**0.5, 2, 2.5)}
LARGE = {
    "(40, 40)": {"tau": 0.7, "kappa": 50, "ell": 70, "n": (40, 40)},
    "(10, 10, 10)": {"tau": 0.7, "kappa": 19, "ell": 26, **THREE},
}


def evaluation_seconds(study):
    return timing.seconds(functools.partial(ww.evaluate, study))


def time_and_memory(study):
    """CPU seconds, and the peak megabytes of the whole process, which should be a fresh one."""
    start = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
    ww.evaluate(study)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return sum(usage[:2]) - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def refuse(study):
    try:
        ww.evaluate(study)
    except ww.LimitError:
        return
    raise AssertionError("The study was not refused.")


def main():
    baseline = baseline_seconds()
    print(f"baseline: {1e3 * baseline:.1f} ms")
    for ageing, target in (("reset", 200), ("physical", 10)):
        taken = evaluation_seconds(ahmadi_2022.study(**BASE, ageing=ageing))
        ratio = f"{baseline / taken:.0f} times the baseline's speed (target {target})"
        print(f"evaluate (4, 4), {ageing}: {1e3 * taken:.3f} ms, {ratio}")
        search = functools.partial(ww.optimize, ahmadi_2022.study(ageing=ageing))
        print(f"optimize (4, 4), {ageing}: {timing.seconds(search):.2f} s")
    for name, symbols in LARGE.items():
        for ageing in ("reset", "physical"):
            study = ahmadi_2022.study(**symbols, ageing=ageing)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                taken, megabytes = fresh.submit(time_and_memory, study).result()
            print(f"evaluate {name}, {ageing}: {taken:.3g} s, {megabytes:.0f} MB")
    too_large = ahmadi_2022.study(**BASE, **THREE | {"n": (300, 300, 300)})
    taken = timing.seconds(functools.partial(refuse, too_large))
    print(f"refuse (300, 300, 300): {1e3 * taken:.2f} ms")


if __name__ == "__main__":
    main()
