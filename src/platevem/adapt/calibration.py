"""Every number that the promise "no error above its estimate" rests on.

`Calibration` has those that were fitted to the sweep of random plates. The command
`python -m benchmarks.sweep --refit` fits them again, and can rewrite this file. The margins below
it were chosen. docs/method/error-estimate.md has the formulas.

Constants elsewhere in `adapt` steer the refinement. A poor value there costs time, never accuracy.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Calibration:
    # The weights of the residuals in E, beside 1 for the stabilisation S².
    volume: float = 8.0
    moment: float = 0.5
    shear: float = 2.0
    # The same for the residuals of the forces in the plane.
    plane_volume: float = 3.5
    plane_jump: float = 0.6
    # The aspect ratio of a cell up to which S² needs no more weight.
    round_aspect: float = 3.0
    # A jump's weight takes the length of its cell, but at most this times that of the neighbour.
    neighbour_lengths: float = 2.0
    # Above order 2, the residuals show so much less of the error in a triangle or a prism on one.
    triangle: float = 1.4
    # Likewise in a cell that bulges along an arc. Among mixed orders, a few may hold all of it.
    bulging: float = 3.0
    # A rib resists a residual as it does a wave of this many radians along the edge, per order.
    rib_wave: float = 1.5
    # A cell at a singular point counts this over s times, if that is more than 1.
    singular_point: float = 0.5
    # The same on a solid's weak creases. On its others, the factor is 1/s less `crease_relief`.
    weak_crease: float = 1.0
    crease_relief: float = 0.85
    # At order k, a wave is lost once a cell spans about this times k radians of it.
    resolution: float = 1.1
    # The highest ratio of the true error to E, for each order from 2 on.
    ceilings_2d: tuple[float, ...] = (0.9, 1.15, 1.0, 1.2, 1.6, 1.7, 1.8, 2.2, 2.5, 2.7, 2.9)
    ceilings_3d: tuple[float, ...] = (0.9, 1.5, 0.95, 1.1, 1.15, 2.5, 3.6)
    # A ceiling grows as 1/α_Δ below these: at order 2, and at higher orders in 2D and in 3D.
    soft_alphas: tuple[float, ...] = (0.75, 1.5, 0.4)
    # The factor on a ceiling above order 2 if the user gives θ. Dörfler marking leaves unrefined
    # just the cells whose error E understates.
    doerfler: float = 1.5


# The α_Δ of the higher orders in a run toward a tolerance, by dimension, at which their ceilings
# were fitted. With it eigenvalues converge from above. With a softer one their errors have parts
# of both signs, whose sum no estimator can follow.
FIRM_ALPHA = {2: 2.5, 3: 0.6}
# A cell that fills less of its box than the first counts as a triangular prism, and one that
# fills more than the second as a box.
PRISM_FILL, BOX_FILL = 0.88, 0.96

# What a singular function has beyond polynomials has a mean square of at most 0.036 ℓ⁴/k⁶ times
# that of its curvatures, on triangles of any angle. This has a margin on that.
MISSED_MASS = 0.06
# Likewise its slopes, on which a prestress works, have at most this times ℓ²/k².
MISSED_SLOPE = 0.5

UNMEASURED_MARGIN = 1.1  # on the ceiling, until a run has measured the ratio of error to E
MEASURED_MARGIN = 1.5  # on a measured ratio
SOLVER_MARGIN = 2.0  # on the error that the eigensolver reports, and on round-off
ROUND_OFF_MARGIN = 2.0  # a further one on the round-off in the curvatures
NEAREST_MISSED = 0.2  # a mode with a smaller relative error is taken to be among those computed
LEAST_ERROR = 2e-12  # no smaller relative error is ever claimed
