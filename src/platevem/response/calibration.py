"""The numbers on which the error estimates of a response rest, beside those of `adapt.calibration`.

They were chosen by the sweep's family of responses. docs/method/response.md has the formulas.
"""

# The factor on the product of the errors of a solution and a dual.
MESH_MARGIN = 1.0
# Round its probe, a curvature's dual is too rough for the residuals. Its error there is taken to be
# this share of its energy, over the order.
NEAR_A_PROBE = 0.5
# The factor on the largest static remainder among the upper modes, times the excess of the next.
LEFT_OUT_MARGIN = 1.5
# A further one under a history. After a kink, ever higher modes ring in step.
RINGING_MARGIN = 3.0
# The upper modes are those above this share of the last one's frequency, and at least so many.
UPPER_SHARE, LEAST_UPPER = 0.5, 8
# The error of a response, over the change in the eigenvalues by arcs that stand in for facets.
OF_STAND_INS = 10.0
# The round-off in a site's curvature, over the sum of the sizes of its terms. In a tiny cell they
# nearly cancel.
OF_CANCELLING = 1e-15
LEAST_ERROR = 1e-8  # no smaller relative error is claimed
# By kind of channel, a number below this share of the typical one has its error measured against
# that share. Otherwise no mesh would do for a number that is 0.
FLOORS = 0.01, 0.1, 0.01, 0.01
