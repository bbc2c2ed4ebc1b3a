"""The best times of several jobs that take turns."""

import time
from collections.abc import Callable, Mapping


def best_in_turns(timers: Mapping[str, Callable[[], float]], seconds: float = 40) -> dict[str, float]:
    """A shared machine is slow for seconds on end, and such a spell must not fall on one job alone."""
    best, end = {name: timer() for name, timer in timers.items()}, time.monotonic() + seconds
    while time.monotonic() < end:
        best = {name: min(best[name], timer()) for name, timer in timers.items()}
    return best
