"""The constants on which the computed eigenvalues and their reported errors rest.

Errors are relative errors in an eigenvalue of the discrete problem.
"""

# The error at which the direct solver stops correcting its pairs.
DIRECT_ERROR = 5e-13
# The error at which the multigrid solver stops, unless -eps_tol gives another.
MULTIGRID_ERROR = 1e-11
# The same for an unwanted eigenvalue, which only shows that no wanted one was missed.
UNWANTED_ERROR = 1e-4
# Below this error, a correction that gains nothing has met round-off, and the iteration stops.
STAGNANT_ERROR = 1e-7
# A solve that ends with a larger error fails.
LARGEST_ERROR = 1e-6
# The same for the last resort on a first mesh, whose pairs are reported without an error bound.
LAST_RESORT_ERROR = 1e-4

# The relative error in energy norm at which a static solve stops.
STATIC_RESIDUAL = 1e-10

# The relative residual of a converged Lanczos pair. Its vector has about this error, which
# polishing leaves as it is, so that effective masses and the like are as repeatable.
LANCZOS_RESIDUAL = 1e-9
# A Lanczos pair is dropped if it lies so many times farther from the shift than the nearest pair,
# whose round-off then hides it.
LANCZOS_RANGE = 1e8
# Eigenvalues with a smaller relative gap are treated as one multiple eigenvalue.
DISTINCT_GAP = 1e-6
# The most modes above the last wanted one that are found for the sake of its error estimate.
MOST_NEIGHBOURS = 12

# The shift σ that makes K + σM definite if there are rigid modes. It lies below the first elastic
# eigenvalue of a free plate of unit extent, and far above round-off.
RIGID_SHIFT = 100.0
# Subtracting σ again leaves this share of it as an error, which matters on very soft springs.
SHIFT_ROUND_OFF = 2e-15
# A matrix entry below this share of one of its addends is round-off, and is left out.
CANCELLED = 1e-14
