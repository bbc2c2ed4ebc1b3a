"""Times jobs in turns. A shared machine is slow for seconds on end, and such a spell must not fall on one job alone."""

import statistics
import time
from collections.abc import Callable, Iterator, Mapping

Timer = Callable[[], float]


def turns() -> Iterator[None]:
    """At least two, and more while 40 seconds last."""
    end = time.monotonic() + 40
    yield from (None, None)
    while time.monotonic() < end:
        yield


def best_in_turns(timers: Mapping[str, Timer]) -> dict[str, float]:
    rounds = [{name: timer() for name, timer in timers.items()} for _ in turns()]
    return {name: min(times[name] for times in rounds) for name in timers}


def ratio(longer: Timer, shorter: Timer) -> float:
    """The median of the turns, since best times would favour the job that is shorter or needs fewer quiet cores."""
    return statistics.median(longer() / shorter() for _ in turns())
