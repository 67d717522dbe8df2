"""The largest files that are read. Each limit is one at which reading works within 3 GB.

`python -m benchmarks.limits` reads files at these limits, and past them.
"""

FILE_BYTES = 200_000_000  # of a problem or a workbook, unpacked
OWN_FILE_BYTES = 2**30  # of a Python model, its data, a saved front or a utility
LINES = 10_000_000
ROWS = 500_000
COLUMNS = 1_000_000
VLP_INDEX = 10_000_000  # a .vlp header may declare rows and columns that no record uses
NONZEROS = 5_000_000
OBJECTIVES = 1000
COSTS = 10_000_000  # objectives times columns, which the methods hold as a dense matrix
CONE_GENERATORS = 1000
JSON_ITEMS = 10_000_000
CSV_BYTES = 20_000_000
XML_MARKS = 10_000_000  # the tags and attributes in a workbook
TABLE_ROWS = 5000  # a fit compares every two rows
TABLE_COLUMNS = 1000
TABLE_CELLS = 1_000_000
CRITERIA = 100
FITTED_CELLS = 50_000  # rows times criteria
