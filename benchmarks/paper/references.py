"""Eigenvalues at D = ρt = 1 and ν = 0, against which the errors are measured."""

from math import pi

# The paper's value, after Bjørstad and Tjøstheim. Relative accuracy 1e-10.
CLAMPED_SQUARE = 1294.93397959171

# Exact: π⁴ (m² + n²)² and π⁴ (l² + m² + n²)².
SUPPORTED_SQUARE = 4 * pi**4
SUPPORTED_CUBE = 9 * pi**4

# Hellan-Herrmann-Johnson elements of orders 10 to 14, in NGSolve. Relative accuracy 1e-10.
# The paper's values are 1e-4 to 2e-4 higher.
CLAMPED_LSHAPE = (6703.6046856, 11054.504187, 14905.268249, 26152.540508)

# The same method, on the built-in wing clamped at its root. Relative accuracy 1e-7.
WING = (18.044510, 431.591375, 1040.22104, 2897.80098)

# A Ritz method. Relative accuracy 1e-8.
CLAMPED_CUBE = 2365.566557

# Conforming C¹ hp elements of degree 7 with 7.2 million unknowns, which give the upper bound
# 6623.21175. Relative accuracy 1e-7. The paper's value is 0.52% higher.
CLAMPED_FICHERA = 6623.2117
