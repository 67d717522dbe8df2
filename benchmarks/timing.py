"""The clocks that the benchmarks share. Each gives the seconds, and then the answer."""

import time

# How many runs are made of what takes less than so many seconds.
_RUNS = {2: 9, 30: 3}


def timed(function, *arguments, clock=time.perf_counter, **keywords):
    started = clock()
    answer = function(*arguments, **keywords)
    return clock() - started, answer


def cpu_timed(function, *arguments, **keywords):
    return timed(function, *arguments, clock=time.process_time, **keywords)


def in_turns(*measures):
    """The median run of each, whose first item is its seconds. Long runs are made once.

    They take turns, since a machine's speed drifts.
    """
    rounds = [[measure() for measure in measures]]
    longest = max(run[0] for run in rounds[0])
    runs = next((runs for seconds, runs in _RUNS.items() if longest < seconds), 1)
    rounds += [[measure() for measure in measures] for _ in range(runs - 1)]
    by_measure = zip(*rounds, strict=True)
    return [sorted(runs, key=lambda run: run[0])[len(runs) // 2] for runs in by_measure]


def median(measure, *arguments, **keywords):
    return in_turns(lambda: measure(*arguments, **keywords))[0]
