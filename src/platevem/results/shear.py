"""How far shear and rotary inertia would lower each frequency, from Kirchhoff's own mode.

To first order, Mindlin's plate has the eigenvalue λ (1 - shear / a(u, u) - rotary / b(u, u)), with

    shear = ∫ |div M|² / S  +  ∮ 2 w |Mₙₜ ∂ₙ∂ₜu|,        rotary = ∫ m t² / 12 |∇u|².

S is the section's stiffness in shear. The second term is taken along unsupported edges, where the
twisting moment fades over a width w. At posts and re-entrant corners the first integral is
infinite, although shear can only release the bending energy that is there. So in each cell the
two energies count as springs in series. That needs cells that shrink toward those points. Cells
with orders of their own may be large there, so their shear is extrapolated along the singularity.
"""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.element.bending import BendingLaw
from platevem.element.edge import reference_edge
from platevem.element.polygon_edges import Edges
from platevem.element.polynomials import derivatives_along, dimension_of, exponents, monomials
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import DEFLECTION
from platevem.mesh.whole import INTERIOR
from platevem.model.medium import Medium
from platevem.model.plate import Plate
from platevem.space.field import ModeField
from platevem.space.singular.table import SingularPoints, lowest_in_cells

_MOST_MODES = 100  # higher ones have waves shorter than the spans, and are judged by those
_NUMBERS_AT_ONCE = 2**17  # in a temporary array
_EXTRA_POINTS_ON_ARCS = 6
_SMALLEST = 1e-8  # cell, of the extent
_STRONG = 1.2  # the exponent below which much of the shear lies close to a singular point
# Toward such a point, shear grows down to the first number of shear lengths. A polynomial of order
# k follows it down to the second times h / k^1.5. Both are fitted to finely graded meshes.
_FADING, _RESOLVED = 0.15, 0.27
_RADII = np.exp(-0.4 * np.arange(0.5, 40))  # in cell sizes, for the midpoint rule in log r


def frequency_drops(
    plate: Plate,
    singular: SingularPoints,
    field: ModeField,
    eigenvalues: Array,
    modal_masses: Array,
) -> Array:
    """(lowest modes,): relative. There are none without a material. Collective."""
    mesh, makeup, lowest = plate.mesh, plate.makeup, slice(_MOST_MODES)
    if plate.material is None:
        return np.zeros(0)
    assert isinstance(mesh, PolygonMesh)
    field = field.only(lowest)
    bending, forces, twists, slopes = integrals = np.zeros((4, *field.coefficients.shape[:2]))
    for cells, law in _alike(mesh, makeup.medium, field):
        integrals[:, cells] = _integrals(mesh, makeup.medium, field, cells, law)
    if field.order == 2:
        forces[:] = _forces_from_jumps(mesh, makeup.medium, field)
    # Across a narrow gap, and in a tiny cell, a polynomial's derivatives are round-off.
    integrals[:, mesh.in_gap | (mesh.sizes < _SMALLEST * mesh.extent)] = 0
    rows = [
        (s.stiffness, s.shear_length, s.mass * (s.thickness or 0) ** 2) for s in makeup.sections
    ]
    stiffness, shear_length, inertia = np.array(rows)[mesh.zones].T
    shear = shear_length[:, None] ** 2 * forces
    in_series = np.divide(bending, bending + shear, out=np.zeros_like(shear), where=bending > 0)
    released = in_series * shear
    if mesh.has_own_orders():
        cells, factors = _extrapolation(mesh, singular, shear_length)
        released[cells] = np.minimum(factors[:, None] * shear[cells], bending[cells])
    released += in_series * shear_length[:, None] * twists
    # The sections are in SI, and the integrals in the length unit.
    sums = [stiffness @ released / makeup.metres**2, inertia / 12 @ slopes * makeup.metres**2]
    energy, rotary = mesh.comm.sum(np.array(sums)) / modal_masses[lowest]
    return 1 - np.sqrt(np.maximum(1 - energy / eigenvalues[lowest], 0) / (1 + rotary))


def _extrapolation(
    mesh: PolygonMesh, singular: SingularPoints, shear_length: Array
) -> tuple[Array, Array]:
    """The cells at strong points, and each one's shear over that of its polynomial. Collective.

    At an exponent s, |div M|² goes as r^(2s-4). Each of the two has its own cut-off for small r.
    """
    lowest = lowest_in_cells(mesh, singular.exponents(mesh))
    cells = np.flatnonzero(lowest < _STRONG)
    fading = _FADING * shear_length[cells] / mesh.sizes[cells]
    cut_offs = np.array([fading, _RESOLVED / mesh.cells["order"][cells] ** 1.5])[..., None]
    whole, resolved = (_RADII ** (2 * lowest[cells, None]) / (_RADII**2 + cut_offs**2)).sum(axis=2)
    return cells, whole / resolved


def _alike(
    mesh: PolygonMesh, medium: Medium, field: ModeField
) -> Iterator[tuple[Array, BendingLaw]]:
    """Cells with one law and one number of vertices, a few at a time."""
    laws, (_, modes, terms) = medium.in_cells(mesh)["law"], field.coefficients.shape
    most = max(_NUMBERS_AT_ONCE // (terms * (terms + 4 * modes)), 1)
    for batch in mesh.topology.batches:
        for index in np.unique(laws[batch.cells]):
            cells = batch.cells[laws[batch.cells] == index]
            for start in range(0, len(cells), most):
                yield cells[start : start + most], medium.laws[index]


def _integrals(
    mesh: PolygonMesh, medium: Medium, field: ModeField, cells: Array, law: BendingLaw
) -> list[Array]:
    """Each (cells, modes) at unit stiffness: of M : ∇²u, |div M|², the twist on edges and |∇u|²."""
    records = mesh.offsets[cells, None] + np.arange(mesh.cells["count"][cells[0]])
    corners, degree = mesh.corners[records], field.order - 1
    vertices = as_vectors(mesh.rings.positions[records])
    vertices += corners["point"][:, :1] - field.centroids[cells, None]
    count = field.order + _EXTRA_POINTS_ON_ARCS * int(corners["bend"].any())
    edges = Edges.of(vertices, corners["bend"], reference_edge(field.order, count))
    values = monomials(edges.points @ field.axes[cells, None], degree)

    # Euler's identity: ∫ f = ∮ f x·n / (2 + p), if f is homogeneous of degree p.
    flux = edges.weights * (edges.points * as_vectors(edges.normals)).sum(axis=3)
    listed, degrees = values.reshape(len(cells), -1, values.shape[3]), exponents(degree, 2).sum(1)
    gram = (listed * flux.reshape(len(cells), -1, 1)).swapaxes(1, 2) @ listed
    gram /= 2 + degrees[:, None] + degrees

    axes = field.axes[cells]
    slopes = _gradient(axes, field.coefficients[cells], field.order)
    hessians = _gradient(axes, slopes, degree)
    moments = law.moments(hessians)
    forces = np.trace(_gradient(axes, moments, degree - 1))

    def integral(left: Array, right: Array) -> Array:
        terms = left.shape[-1]
        products = np.einsum("...i,...i->...", left, right @ gram[:, :terms, :terms])
        return products.sum(axis=tuple(range(left.ndim - 3)))

    is_bare = (corners["tag"] != INTERIOR) & (corners["hold"] & DEFLECTION == 0)
    row, side = np.nonzero(is_bare & (medium.lines["torsion_stiffness"][corners["line"]] == 0))
    twists = np.zeros(moments.shape[2:4])
    if len(row):
        normals = edges.normals[row, side]
        frame = np.einsum("eqi,eqj->ijeq", as_vectors(normals), as_vectors(1j * normals))[..., None]
        on_edges = values[row, side, :, : moments.shape[-1]]
        moment, twist = (
            (frame * (on_edges @ tensor[:, :, row].swapaxes(3, 4))).sum(axis=(0, 1))
            for tensor in (moments, hessians)
        )
        work = edges.weights[row, side, :, None] * np.abs(moment * twist)
        np.add.at(twists, row, work.sum(axis=1))
    width = np.sqrt(np.linalg.eigvalsh(law.matrix)[0] / 2)  # in shear lengths: √((1 - ν) / 2)
    in_cells = integral(moments, hessians), integral(forces, forces)
    return [*in_cells, 2 * width * twists, integral(slopes, slopes)]


def _gradient(axes: Array, polynomials: Array, degree: int) -> Array:
    """(2, ..., cells, modes, fewer monomials) from (..., cells, modes, monomials of the degree)."""
    lower = dimension_of(max(degree - 1, 0), 2)
    in_own_axes = derivatives_along(np.eye(2)[None], degree)[:, 0, :lower].swapaxes(1, 2)
    along = np.tensordot(axes, in_own_axes, 1)
    return np.array([polynomials @ along[:, axis] for axis in range(2)])


def _forces_from_jumps(mesh: PolygonMesh, medium: Medium, field: ModeField) -> Array:
    """(cells, modes): ∫ |div M|² at order 2, where M is constant in each cell. Collective.

    The mean of div M is ∮ M n over the area, with M on an edge the mean of its two sides. Where
    the moments may truly jump, it is the cell's own.
    """
    edges, normals = mesh.edges, as_vectors(-1j * mesh.rings.chords * ~mesh.on_skeleton())
    forces, moments = np.zeros(field.coefficients.shape[:2]), np.zeros((2, 2, len(mesh.cells)))
    for mode in range(forces.shape[1]):
        for cells, law in _alike(mesh, medium, field.only(slice(1))):
            slopes = _gradient(field.axes[cells], field.coefficients[cells, mode, None], 2)
            moments[..., cells] = law.moments(_gradient(field.axes[cells], slopes, 1))[..., 0, 0]
        tractions = np.einsum("ije,ej->ei", moments[..., mesh.cell_of_corner], normals)
        jumps = edges.sharing.combine(sums_by_label(edges.of_corner, len(edges.sharing), tractions))
        totals = sums_by_label(mesh.cell_of_corner, len(forces), jumps[edges.of_corner] / 2)
        forces[:, mode] = np.square(totals).sum(axis=1) / mesh.rings.areas
    return forces
