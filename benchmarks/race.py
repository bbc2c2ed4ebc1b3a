"""Runs five workloads through Epimetra and the fastest peer, checks that the answers agree, and prints the ratios."""

import math
import sys
from collections.abc import Callable

import numpy as np
import peers
import product
from peers import Numbers
from turns import best_in_turns

# The worst error allowed in any row, as a share of that state's peak.
ACCURACY = 1e-4
CHECKED_SETS = 64
RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "seasonal": {"swing": (0, 0.1)},
    "seir": {"transmission": (0.25, 0.6), "latency": (2, 6), "illness": (5, 10)},
}


def compare(what: str, ours: float, theirs: float) -> None:
    print(f"  {what:24}{1000 * ours:8.1f} ms against {1000 * theirs:7.1f} ms: {theirs / ours:5.1f}x", flush=True)


def stochastic(workload: str, runs: int, peer: Callable[[str, int], peers.Sample]) -> None:
    theirs = peer(workload, runs)
    cases = product.engine(workload, method="exact", runs=0, rows=False, checked=runs)["measures"]
    mean, error = np.mean(cases), math.hypot(theirs.error, np.std(cases, ddof=1) / math.sqrt(runs))
    print(
        f"{workload}, {runs} runs, against {peer.__name__}: mean cases {mean:.6g} and {theirs.mean:.6g} ± {error:.2g}"
    )
    if abs(mean - theirs.mean) > 4 * error:
        sys.exit("the two disagree")
    best = best_in_turns(
        {
            "peer": lambda: peer(workload, runs).seconds,
            "engine": lambda: product.engine(workload, method="exact", runs=runs)["seconds"],
            "command": lambda: product.command(f"run {workload}.epi --method exact --runs {runs} --seed 1").seconds,
        }
    )
    compare("engine", best["engine"], best["peer"])
    compare("whole command", best["command"], best["peer"])


def loosest_tolerance(courses: Callable[[float], Numbers], truth: Numbers) -> float:
    for tolerance in 10 ** np.arange(-3, -12, -0.5):
        error = np.abs(courses(tolerance).reshape(truth.shape) - truth) / truth.max(axis=1, keepdims=True)
        if error.max() < ACCURACY:
            return float(tolerance)
    sys.exit("the two disagree")


def differential(workload: str, runs: int) -> None:
    low, high = np.transpose(list(RANGES[workload].values()))
    sets = np.random.default_rng(1).uniform(low, high, (runs, len(low)))
    job = {"varied": list(RANGES[workload]), "sets": sets.tolist()}

    def our_courses(tolerance: float) -> Numbers:
        return np.array(product.engine(workload, **job, runs=0, tolerance=tolerance, checked=CHECKED_SETS)["rows"])

    def their_courses(tolerance: float) -> Numbers:
        return peers.Heyoka(workload, tolerance, 8).courses(sets[:CHECKED_SETS])

    truth = their_courses(1e-15)
    ours, theirs = loosest_tolerance(our_courses, truth), loosest_tolerance(their_courses, truth)
    print(f"{workload}, {runs} sets, against heyoka: right to {ACCURACY} at tolerances {ours:.0e} and {theirs:.0e}")
    solvers = [peers.Heyoka(workload, theirs, lanes) for lanes in (4, 8, 16)]
    line = f"sensitivity {workload}.epi --runs {runs} --tolerance {ours} --seed 1"
    best = best_in_turns(
        {
            "peer": lambda: min(solver.seconds(sets, with_rows=True) for solver in solvers),
            "engine": lambda: product.engine(workload, **job, runs=runs, tolerance=ours)["seconds"],
            "bare peer": lambda: min(solver.seconds(sets, with_rows=False) for solver in solvers),
            "bare engine": lambda: product.engine(workload, **job, runs=runs, tolerance=ours, rows=False)["seconds"],
            "command": lambda: product.command(line).seconds,
        }
    )
    compare("engine, both with rows", best["engine"], best["peer"])
    compare("engine, neither", best["bare engine"], best["bare peer"])
    compare("engine, only the peer", best["bare engine"], best["peer"])
    compare("whole command", best["command"], best["peer"])


if __name__ == "__main__":
    stochastic("town", 2000, peers.rebop)
    stochastic("hospital", 1_000_000, peers.rebop)
    stochastic("ages", 20, peers.libroadrunner)
    differential("seasonal", 1000)
    differential("seir", 10_000)
