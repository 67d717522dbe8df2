"""Every numerical tolerance. Those on objectives are fractions of the objective's range."""

# The gap that `tolerance=None` asks for where the front is not finite.
SMOOTH_PAIR_GAP = 1e-4
MIXED_PAIR_GAP = 1e-2
MANY_OBJECTIVES_GAP = 5e-2

# The finest difference that a MILP solver is trusted to resolve off a lattice.
RESOLUTION = 1e-6

# Between the LP slices of a mixed-integer model, this share of that resolution counts.
SLICE_TIE = 0.02

# Below this tolerance, blends would be too many, so a mixed-integer front is found exactly.
FINEST_BLENDS = 1e-4

# An LP vertex is new if it lies this far beyond the hull of the known ones.
VERTEX = 1e-9

# If the solver's rounding is coarser than this, an LP front is not called complete.
COARSEST_VERTEX = 1e-4

# A front whose knee beats its ends by less than this counts as straight.
KNEE_BULGE = 1e-2

# Rounding noise, relative to the size of the values. A smaller range counts as zero.
NOISE = 1e-11

# A constraint may be violated by this much, relative to the size of its terms.
FEASIBILITY = 1e-6

# How far from a whole number a value given by the user may be.
INTEGRALITY = 1e-5

# The largest whole coefficient of a lattice objective, in steps of the lattice.
LATTICE_COEFFICIENT = 1e9

# A bound of this size stands for none, as it does for solvers.
INFINITE = 1e20
# An integer's bound beyond this does a solver more harm than good.
FAR_BOUND = 1e7

# What one solver's word is taken for: a row's largest coefficient over its smallest; the same
# for an integer's coefficient; an objective's, in steps of its lattice; and an integer's value.
TRUSTED_SPREAD = 1e9
TRUSTED_BIG_M = 1e6
TRUSTED_STEPS = 1e7
TRUSTED_INTEGER = 2e5
# Up to this many times beyond those, two that agree are believed. Further out, nothing is proven.
HOPELESS_EXCESS = 1e4

# Two lexicographic stages share one solve while the merged costs stay below this.
MERGED_COST = 1e8

# On a utility scale of 0 to 1: differences below TIE are a solver's noise, so the margin of a
# strict preference is at least DELTA. A maximum is closed to UTILITY_GAP.
UTILITY_TIE = 1e-7
UTILITY_DELTA = 1e-6
UTILITY_GAP = 1e-9

# What Ipopt is asked for, on objectives that are scaled to their ranges.
NLP = 1e-10

# Criticality. Distances are fractions of a variable's size. The scale-free test is passed
# within CRITICAL, and critical points closer than DISTINCT_POINTS are one.
CRITICAL = 1e-6
DISTINCT_POINTS = 1e-4
# At a critical point that a search returns, s is at most this fraction of the gradients.
ZERO_CRITICALITY = 1e-10
# At a kink that objectives share, the search for s is closed to this fraction of s.
KINK_GAP = 1e-6

# On a nonlinear front, a slope below FLAT is looked at again: it may be only weakly efficient.
FLAT = 1e-8

# The finest gap that is claimed for a nonlinear front, since its ends are no more exact.
FINEST_GAP = 1e-7
