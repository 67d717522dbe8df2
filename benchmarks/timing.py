"""The clocks that the benchmarks share. Each gives the seconds, and then the answer."""

import time

RUNS, REPEAT_BELOW_SECONDS = 3, 30


def timed(function, *arguments, clock=time.perf_counter, **keywords):
    started = clock()
    answer = function(*arguments, **keywords)
    return clock() - started, answer


def cpu_timed(function, *arguments, **keywords):
    return timed(function, *arguments, clock=time.process_time, **keywords)


def median(measure, *arguments, **keywords):
    """Of a few runs, each of which gives its seconds and its answer. A long run is made once."""
    runs = [measure(*arguments, **keywords)]
    while len(runs) < RUNS and runs[0][0] < REPEAT_BELOW_SECONDS:
        runs.append(measure(*arguments, **keywords))
    return sorted(runs, key=lambda run: run[0])[len(runs) // 2]
