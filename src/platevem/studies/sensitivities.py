"""How each frequency changes with the plate's numbers, from its mode alone. All is collective.

With b(u, u) = 1, dλ = da(u, u) - λ db(u, u). A multiple eigenvalue has a small matrix of these, and
its eigenvalues are the derivatives.
"""

from itertools import combinations
from typing import cast

import numpy as np
from scipy.spatial import KDTree

from platevem.arrays import Array
from platevem.eigen.prestress import prestressed
from platevem.errors import InputError
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import DEFLECTION
from platevem.model.features import Point
from platevem.model.plate import Plate, eigenvalue_unit
from platevem.results.outcome import Outcome
from platevem.space.attachments import marks_of
from platevem.space.forms import Space
from platevem.space.gradients import GradientSums, cut_masses
from platevem.space.terms.base import Form
from platevem.studies.multiples import multiples
from platevem.studies.variations import by_parameters, key_of


def sensitivities(outcome: Outcome) -> dict[str, Array]:
    if outcome.mesh.dimension == 3:
        raise InputError("sensitivities are for plates, and this is a solid")
    plate, count, kept = outcome.plate, len(outcome.eigenvalues), outcome.eigenvectors
    runs = multiples(kept.pairs.values, outcome.error_estimates)
    mixed = np.array([pair for run in runs for pair in combinations(run, 2)], int).reshape(-1, 2)
    # The entries off the diagonal follow from those of the sums of two modes.
    vectors = np.r_[kept.pairs.vectors, kept.pairs.vectors[mixed].sum(axis=1) / np.sqrt(2)]
    eigenvalues = np.r_[kept.pairs.values, kept.pairs.values[mixed].mean(axis=1)]
    found = {}
    for key, changes in _changes(plate, kept.space(), vectors, eigenvalues).items():
        diagonal, rest = np.split(changes, [len(kept.pairs.values)])
        rest = iter(rest - diagonal[mixed].mean(axis=1))
        for run in runs:
            matrices = np.einsum("i...,ij->...ij", diagonal[run], np.eye(len(run)))
            for i, j in combinations(range(len(run)), 2):
                matrices[..., j, i] = next(rest)
            is_known = ~np.isnan(matrices).any(axis=(-2, -1))
            values = np.linalg.eigvalsh(np.nan_to_num(matrices))
            diagonal[run] = np.where(is_known, np.moveaxis(values, -1, 0), np.nan)
        found[key] = diagonal[:count]
    return found


def _changes(plate: Plate, plain: Space, vectors: Array, eigenvalues: Array) -> dict[str, Array]:
    """Each with the vectors along its first axis."""
    with prestressed(plain) as state:
        space = state.for_vibration()
        sums, values = GradientSums(space), space.values(vectors)
        local = space.local_values(vectors)
        for form, factors in ((Form.STIFFNESS, 1.0), (Form.MASS, -eigenvalues)):
            arguments = space.arguments(values, form)
            sums.add_terms(space.blocks, arguments, arguments, factors)
        state.add_gradients(sums, local)
    of_numbers = by_parameters(plate, sums.summed(), -eigenvalues * cut_masses(space, local))
    found = {key: change / (2 * eigenvalues) for key, change in of_numbers.items()}
    hertz = np.sqrt(eigenvalues * eigenvalue_unit(plate)) / (2 * np.pi)
    for key, moves in _moves(plate, space, values, local, eigenvalues).items():
        moves = (moves.T * hertz / (2 * eigenvalues * plate.mesh.extent)).T
        found[key] = moves[:, 0] if moves.shape[1] == 1 else moves
    return found


def _moves(
    plate: Plate, space: Space, values: Array, local: Array, eigenvalues: Array
) -> dict[str, Array]:
    """(vectors, points, 2 or 3): dλ = -2 F ∇u·d, where a point exerts the force F on the plate."""
    parts = [p for p in plate.parts if isinstance(p.feature, Point) and p.feature.at and not p.body]
    if not parts:
        return {}
    mesh, dofmap, (stiffness, mass) = space.mesh, space.dofmap, plate.makeup.units
    marks, vertices = marks_of(mesh), mesh.topology.vertices
    reactions = np.zeros((len(marks), len(local)))
    if any(part.feature.hold for part in parts):
        loads = space.local_products(values, Form.STIFFNESS)
        loads -= eigenvalues[:, None] * space.local_products(values, Form.MASS)
        reactions = vertices.combine(dofmap.at_vertices(loads)[..., 0].T.copy())
        reactions[_shares_its_load(space)] = np.nan
    own = (marks > 0) & vertices.owned
    rows = marks[own], mesh.topology.points[own], reactions[own]
    gathered = mesh.comm.allgather((*rows, dofmap.at_vertices(local)[:, own].swapaxes(0, 1)))
    marks, places, reactions, jets = map(np.concatenate, zip(*gathered, strict=True))
    metres, found = plate.makeup.metres * mesh.extent, dict[str, list[Array]]()
    for part in parts:
        point = cast(Point, part.feature)
        given, rows_of_part = np.array(point.at), np.flatnonzero(np.isin(marks, part.tags))
        flat = mesh.placement.from_file(given) if given.shape[1] == 3 else given
        at = rows_of_part[KDTree(places[rows_of_part]).query(flat)[1]]
        springs = point.spring * metres**2 / stiffness - eigenvalues * point.mass / metres**2 / mass
        forces = reactions[at] if point.hold else -springs * jets[at, :, 0]
        moves = (-2 * forces[..., None] * jets[at, :, 1:]).swapaxes(0, 1)
        moves = moves @ mesh.placement.axes if given.shape[1] == 3 else moves
        found.setdefault(key_of(part, "at"), []).append(moves)
    return {key: np.hstack(moves) for key, moves in found.items()}


def _shares_its_load(space: Space) -> Array:
    """(vertices,): whether it ends an edge that is held. A post there has no derivative."""
    mesh, holds = as_polygons(space.mesh), space.dofmap.holds
    is_held = holds.of_facets[mesh.edges.of_corner] & DEFLECTION > 0
    found = np.zeros(len(mesh.topology.vertices), dtype=int)
    found[mesh.vertex_of_corner[is_held]] = 1
    found[mesh.vertex_of_corner[mesh.rings.following[is_held]]] = 1
    return mesh.topology.vertices.combine(found) > 0
