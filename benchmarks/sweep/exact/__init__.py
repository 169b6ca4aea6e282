"""Eigenvalues of Δ²u = λu by separation of variables, without platevem.

Each function gives the lowest `count`, rising, repeated by multiplicity, without rigid modes.
A condition is a letter: Clamped, Supported, Guided or Free.
"""

ACCURACY = 1e-11  # relative
