"""The largest files that are read. Each limit is one at which reading works within 3 GB.

Those of a problem grow with the machine's memory, since 0.1.0 read whatever fitted in it.
`python -m benchmarks.limits` reads files at these limits, and past them.
"""

import os
from contextlib import suppress
from pathlib import Path

_BYTES_A_STEP, _MOST_STEPS = 6e9, 20


def usable_bytes() -> float:
    """The least of the machine's, the container's and the process's memory; 0 if unknown."""
    try:
        import resource

        known = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    except (ImportError, ValueError, OSError):
        return 0
    known += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for name in "memory.max", "memory/memory.limit_in_bytes":
        with suppress(OSError, ValueError):
            known.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(size for size in known if size > 0)


ROOM = int(min(max(usable_bytes() // _BYTES_A_STEP, 1), _MOST_STEPS))

FILE_BYTES = min(200_000_000 * ROOM, 2**30)  # of a problem or a workbook, unpacked
OWN_FILE_BYTES = 2**30  # of a Python model, its data, a saved front or a utility
LINES = 10_000_000 * ROOM
ROWS = 500_000 * ROOM
COLUMNS = 1_000_000 * ROOM
VLP_INDEX = 10_000_000  # a .vlp header may declare rows and columns that no record uses
NONZEROS = 5_000_000 * ROOM
OBJECTIVES = 1000
COSTS = 10_000_000 * ROOM  # objectives times columns, which the methods hold as a dense matrix
CONE_GENERATORS = 1000
JSON_ITEMS = 10_000_000
CSV_BYTES = 20_000_000
XML_MARKS = 10_000_000  # the tags and attributes in a workbook
TABLE_ROWS = 5000  # a fit compares every two rows
TABLE_COLUMNS = 1000
TABLE_CELLS = 1_000_000
CRITERIA = 100
FITTED_CELLS = 50_000  # rows times criteria
