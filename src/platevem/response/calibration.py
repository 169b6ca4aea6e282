"""The numbers on which the error estimates of a response rest, beside those of `adapt.calibration`.

They were chosen by the sweep's family of responses. docs/method/response.md has the formulas.
"""

# The factor on the product of the errors of a solution and a dual.
MESH_MARGIN = 1.5
# The share of its own energy that counts as the error of a curvature's dual in the probe's cell.
IN_OWN_CELL = 1.0
# The factor on the largest static remainder among the upper modes, times the excess of the next.
LEFT_OUT_MARGIN = 2.0
# The upper modes are those above this share of the last one's frequency, and at least so many.
UPPER_SHARE, LEAST_UPPER = 0.5, 8
# The error of a response, over the change in the eigenvalues by arcs that stand in for facets.
OF_STAND_INS = 10.0
# By kind of channel, a number below this share of the typical one has its error measured against
# that share. Otherwise no mesh would do for a number that is 0.
FLOORS = 0.01, 0.1, 0.01, 0.01
