"""The largest files that are read. A claim beyond these is refused before anything is built."""

FILE_BYTES = 2**30
ROWS = 10**7
COLUMNS = 10**7
NONZEROS = 10**8
OBJECTIVES = 1000
CONE_GENERATORS = 1000
TABLE_ROWS = 10**6
TABLE_COLUMNS = 1000
TABLE_CELLS = 10**7
