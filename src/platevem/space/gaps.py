"""How stiff the thin cells in narrow gaps are, given their surroundings. All is collective.

Along its length, a cell of aspect ratio A is only 1/A as stiff as a round one. But as a rule the
plate or a support beside it keeps it from bending, and it is then as stiff as they are.
"""

from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import DEFLECTION
from platevem.mesh.whole import INTERIOR
from platevem.model.medium import Medium

# Across its width a thin cell is so stiff that round-off would swamp the plate. So its stiffness is
# capped at that of a line of springs with this constant, at unit extent. The cap adds about 1e-10
# to the error of a smooth mode, and leaves round-off that the solver removes.
_SPRINGS = 1e12
# The least cap at unit size. The short cells at a gap's ends carry large forces and need more than
# the springs give, and the change of basis keeps their round-off small.
_LEAST_CAP = 1e7


class Gaps(NamedTuple):
    """Each is (cells,), and 1 outside gaps. Stiffnesses are over that of a round cell as long."""

    aspects: Array
    firmness: Array  # its stiffness against bending along the gap, with its surroundings
    caps: Array  # the most stiffness that any deformation of it is given


def gaps_of(mesh: Mesh, medium: Medium, holds_of_facets: Array) -> Gaps:
    in_gap, ones = mesh.in_gap, np.ones(mesh.local_cell_count)
    if not mesh.comm.any(in_gap):
        return Gaps(ones, ones, ones)
    mesh, cell = as_polygons(mesh), mesh.cell_of_corner
    is_long, own = mesh.on_skeleton(), medium.in_cells(mesh)["stiffness"]
    lengths = mesh.rings.total(mesh.edge_lengths * is_long) / 2
    aspects = np.where(in_gap, lengths**2 / mesh.rings.areas, 1)

    beside = mesh.over_edges((own * ~in_gap)[cell], np.maximum) / own[cell]
    is_held = holds_of_facets[mesh.edges.of_corner] & DEFLECTION > 0
    # A support counts as a plate of the same section, and so does another thin cell.
    beside[(beside == 0) & (is_held | (mesh.corners["tag"] == INTERIOR))] = 1
    support = np.maximum.reduceat(beside * is_long, mesh.offsets[:-1])
    firmness = np.where(in_gap, np.maximum(support, 1 / aspects), 1)
    caps = firmness * np.maximum(_SPRINGS * (lengths / mesh.extent) ** 3, _LEAST_CAP)
    return Gaps(aspects, firmness, np.where(in_gap, caps, 1))
