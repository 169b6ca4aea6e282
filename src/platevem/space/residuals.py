"""How far some functions are from satisfying their equation: the terms' residuals, summed.

All is on the mesh scaled to unit extent. A *half-facet* is a facet as one cell has it.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import iadd
from typing import Any

import numpy as np

from platevem.arrays import Array, joined
from platevem.element.polynomials import exponents
from platevem.grouping import sums_by_label
from platevem.mesh.topology import DEFLECTION, SLOPE
from platevem.space.attachments import Lines
from platevem.space.forces import Forces
from platevem.space.forms import Arguments, Space
from platevem.space.in_plane import InPlane, InPlaneSums
from platevem.space.terms.base import Energies, Form, StrongForm, Term
from platevem.space.worksets import Workset, apply

# For a block and a term of springs: the dofs (functions, items, any) of any far ends that move.
Ground = Callable[[Any, Term], Array | None]

_VALUES_AT_ONCE = 2**20  # vectors times unknowns, which bounds the temporaries


@dataclass(frozen=True)
class Residuals:
    """On the boundary, on lines and between zones, the jumps are the balances of Mₙₙ and Vₙ."""

    volume: Array  # (vectors, cells): h⁴ ‖(λ m - k) Π⁰u - div div M(Πu)‖² / D
    moment: Array  # (vectors, facets): h ‖[M(Πu) n]‖², with the facet's diameter h
    shear: Array  # (vectors, facets): h³ ‖[n·div M(Πu)]‖²
    energies: Energies  # of all terms, by cell
    in_plane: InPlane | None = None


def residuals(space: Space, values: Array, vectors: Array) -> Residuals:
    """For a(u, v) = λ b(u, v), with each of the `vectors` and its λ in `values`. Collective."""
    return _joined(
        _residuals(space, space.arguments(space.values(vectors[chunk]), *Form), values[chunk])
        for chunk in batches(space, len(values))
    )


def static_residuals(
    space: Space, u: Array, w: Array, forces: Forces | None = None, ground: Ground | None = None
) -> Residuals:
    """For a(u, v) = b(w, v) + the work of the forces. Both are `Space.values`. Collective."""
    of_u, of_w = space.arguments(u, Form.STIFFNESS), space.arguments(w, Form.MASS)

    def arguments(block: Any) -> Arguments:
        terms = of_u(block)
        for index, (term, _) in enumerate(terms):
            if ground and (moved := ground(block, term)) is not None:
                terms[index] = term, block.functions(u[:, block.dofs] - moved)
        return terms + (of_w(block) if w.any() else [])

    return _joined([_residuals(space, arguments, np.ones(len(u)), forces)])


def imposed_residuals(
    space: Space, count: int, arguments: Callable[[Any], Arguments], pulls: Array | None
) -> Residuals:
    """For so many `Strained` functions in balance with `pulls`, as in `Balance`. Collective."""
    return _joined([_residuals(space, arguments, np.ones(count), pulls=pulls)])


def batches(space: Space, count: int) -> list[slice]:
    """So many functions in batches that bound the temporaries, alike on all ranks."""
    step = max(int(_VALUES_AT_ONCE * space.comm.size // max(space.dofmap.size, 1)), 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def _joined(parts: Iterable[list[Array]]) -> Residuals:
    volume, moment, shear, *rest = map(np.concatenate, zip(*parts, strict=True))
    energies, in_plane = rest[: len(Energies._fields)], rest[len(Energies._fields) :]
    in_plane_part = InPlane(*in_plane) if in_plane else None
    return Residuals(volume, moment, shear, Energies(*energies), in_plane_part)


def singular_energies(space: Space, vectors: Array) -> Array:
    """(vectors, cells): the energy of the singular functions beyond polynomials. Collective."""
    energies = np.zeros((len(vectors), space.mesh.local_cell_count))
    if space.dofmap.tips.width or (space.medium.is_prestressed and space.dofmap.enrichment.width):
        local = space.local_values(vectors)
        for workset in space.worksets:
            if workset.singular is None:
                continue
            element, end = workset.element, workset.dofs.shape[1] - workset.element.div_div.shape[1]
            count = workset.singular.shape[1]
            own = slice(end - count, end)
            amplitudes = local[:, workset.dofs[:, own]] * workset.factors[:, own]
            squares = np.square(apply(element.curvatures[:, -count:, -count:], amplitudes))
            weights = workset.medium["stiffness"] / workset.scales**2
            energies[:, workset.cells] = weights * squares.sum(axis=2)
    return energies


def half_facets(space: Space) -> tuple[Array, Array]:
    """The cell and the facet of each half-facet, workset after workset."""
    cells = joined(w.cells.repeat(w.facets.shape[1]) for w in space.worksets)
    return cells, joined(workset.facets for workset in space.worksets)


def _residuals(
    space: Space,
    arguments: Callable[[Any], Arguments],
    values: Array,
    forces: Forces | None = None,
    pulls: Array | None = None,
) -> list[Array]:
    layout, facets = space.dofmap.layout, space.mesh.topology.facets
    factors = {Form.STIFFNESS: np.ones(1), Form.MASS: -values}
    volume = np.zeros((len(values), space.mesh.local_cell_count))
    energies = np.zeros((len(Energies._fields), *volume.shape))
    in_plane = InPlaneSums(space, len(values)) if space.dofmap.shifts else None

    def strong_forms(base: Workset | Lines) -> Iterator[Any]:
        for block in space.over(base):
            for term, u in arguments(block):
                if found := term.energies(block, u):
                    weighted = np.abs(factors[term.form])[:, None] * np.array(found)
                    np.add.at(energies.T, base.cells, weighted.T)
                yield term.strong_form(block, u, factors[term.form])

    # The sign that each polynomial on a facet takes when the facet is reversed.
    signs = (-1.0) ** exponents(layout.order - 2, layout.dimension - 1)[:, 0]
    facet_of, end = half_facets(space)[1], 0
    tractions = np.zeros((len(facet_of), len(values), layout.dimension + 3, len(signs)))
    for workset in space.worksets:
        parts, start, end = list(strong_forms(workset)), end, end + workset.facets.size
        if in_plane:
            in_plane.add_cells(workset, parts)
        if not space.dofmap.bends:
            continue
        pressures = forces.on_zones[:, space.mesh.zones[workset.cells]] if forces else 0.0
        volume[:, workset.cells], outward = _in_cells(workset, parts, pressures)
        own = slice(outward.shape[-1])
        tractions[start:end, ..., own] = _along_facets(workset, outward, signs[own])
    sums = sums_by_label(facet_of, len(facets), tractions)
    if lines := space.lines:
        more = lines.traces.deflection.shape[1] - len(signs)  # their loads have a higher degree
        sums = np.pad(sums, [(0, 0)] * 3 + [(0, more)])
        for balance in strong_forms(lines):
            sums[lines.facets, :, -2:] += space.dofmap.bends * _as_tractions(lines, balance.bending)
            if in_plane and balance.in_plane is not None:
                in_plane.add_lines(lines, balance.in_plane)
        if in_plane and pulls is not None:
            in_plane.add_lines(lines, -pulls)
    loaded, on_edges = forces.loaded_lines(space) if forces else (None, np.zeros(0))
    if loaded:
        sums[loaded.facets, :, -1, 0] += (loaded.traces.lengths**2 * on_edges).T
    volume[:, space.dofmap.holds.of_cells] = 0  # a support or a body takes those loads
    jumps = _jumps(space, facets.combine(sums))
    return [volume, *jumps, *energies, *(in_plane.residuals() if in_plane else ())]


def _in_cells(
    workset: Workset, parts: list[StrongForm], pressures: Array | float
) -> tuple[Array, Array]:
    """The volume residual (vectors, cells), and the sum of the terms' tractions."""
    element, loads = workset.element, [part.load for part in parts if part.load is not None]
    load = np.zeros((*loads[0].shape[:2], element.to_monomials.shape[2]))
    load[..., 0] -= workset.scales**3 * pressures
    for part in loads:
        load[..., : part.shape[2]] += part
    weights = element.diameters**4 * element.measures / workset.medium["stiffness"]
    tractions = reduce(iadd, (part.tractions for part in parts if part.tractions is not None))
    return weights * np.einsum("mcp,mcp->mc", load, load), tractions


def _along_facets(workset: Workset, tractions: Array, signs: Array) -> Array:
    """(half-facets, vectors, components, terms), each in the direction of its facet."""
    tractions = tractions.reshape(len(tractions), -1, *tractions.shape[3:])
    if len(signs) > 1:
        tractions[:, workset.reversed.ravel()] *= signs
    tractions[:, workset.reversed.ravel(), -2] *= -1  # Mₙₙ works on the slope along one normal
    return tractions.swapaxes(0, 1)


def _as_tractions(lines: Lines, balance: Array) -> Array:
    """(edges, vectors, 2, terms): a line's moment and force, scaled and signed as Mₙₙ and Vₙ."""
    lengths = lines.traces.lengths[:, None, None]
    return np.stack([lengths * balance[0], -(lengths**2) * balance[1]]).transpose(1, 3, 0, 2)


def _jumps(space: Space, jumps: Array) -> Array:
    """(2, vectors, facets), from the sums of the outward tractions of each facet's two cells.

    Where a facet is held, the jump is a reaction and no residual.
    """
    dimension, holds = space.mesh.dimension, space.dofmap.holds.of_facets
    squares = np.einsum("fmkt,fmkt->fmk", jumps, jumps)
    terms = np.stack([squares[..., :dimension].sum(axis=2), squares[..., dimension]], axis=2)
    edges = space.mesh.skeleton_facets()
    is_free = holds[edges, None, None] & [SLOPE, DEFLECTION] == 0
    terms[edges] = squares[edges, :, dimension + 1 :] * is_free
    return terms.T
