"""The discrete problem on one mesh: the forms a_h and b_h, as cell matrices and as operators.

The mesh counts as scaled to unit extent, with the coefficients of its `Medium`.
"""

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import iadd
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from platevem.arrays import Array, equal_rows
from platevem.element.local import Stabilisation
from platevem.mesh.base import unit_points
from platevem.space.attachments import Lines, Pins, bodies_of, lines_of, points_of
from platevem.space.basis.anchors import carried_by_bodies, find_anchors
from platevem.space.basis.bodies import BodyLinks
from platevem.space.basis.linked import LinkedBasis, Links
from platevem.space.basis.loose import Fits
from platevem.space.basis.nodal import Block, BlockMaps, NodalBasis
from platevem.space.basis.plateaus import PlateauLinks
from platevem.space.dofmap import DofMap
from platevem.space.rigid import RigidMotions, of_bodies, rigid_motions
from platevem.space.sheets import (
    Sheet,
    Strips,
    add_affine_shifts,
    rigid_fields,
    sheet_of,
    strips_of,
)
from platevem.space.stressed import Stressed
from platevem.space.terms import TERMS_BY_TABLE
from platevem.space.terms.base import Form
from platevem.space.terms.cut import with_cuts
from platevem.space.worksets import Workset, apply, worksets_of

Arguments = list[tuple[Any, Any]]  # terms, each with its `u`


class CellNumbers(NamedTuple):
    """Where the matrices of one block of cells, edges or vertices belong."""

    dofs: Array  # (items, unknowns) local
    numbers: Array  # (items, unknowns) global, -1 where held; a changed basis adds columns
    matrix_of: Array  # (items,) into the distinct matrices, the same for every form


class Space:
    """The virtual element space of a mesh, with its two forms. Making one is collective.

    Vectors and matrices refer to the usual basis, that of the degrees of freedom. With
    `may_change_basis` they may refer to another, in which tiny cells and stiff ribs lose fewer
    digits. With bodies they always do. Callers see no difference, as long as they read vectors
    through this class. A prestress is no part of a space until it is `changed`.
    """

    def __init__(
        self, dofmap: DofMap, alpha: Stabilisation, may_change_basis: bool = False
    ) -> None:
        self.dofmap, self.alpha = dofmap, alpha
        self.mesh, self.comm = dofmap.mesh, dofmap.comm
        self.medium = medium = dofmap.medium.in_units_of(self.mesh.extent)
        self.worksets = with_cuts(worksets_of(dofmap, medium, alpha), self.mesh, medium)
        self.lines, self.points = lines_of(dofmap, medium), points_of(dofmap, medium)
        self.bodies, self.may_change_basis = bodies_of(dofmap, medium), may_change_basis
        self.sheets = [sheet_of(dofmap, medium, w) for w in self.worksets if medium.has_shifts]
        self.strips = strips_of(dofmap, self.lines) if self.lines and medium.has_shifts else None
        self.stressed: list[Stressed] = []
        self.buckles = False  # whether b is the work of the prestress, and no mass
        self._fits = Fits(dofmap) if medium.loose else None
        self._lay_out()

    def changed(
        self,
        rigid: RigidMotions,
        dofmap: DofMap | None = None,
        stressed: Sequence[Stressed] = (),
        pins: Pins | None = None,
        buckles: bool = False,
    ) -> "Space":
        """The same cells with other rigid modes, free dofs or terms. With pins it has no mass."""
        other = copy.copy(self)
        for name in [name for name in vars(self) if hasattr(Space, name)]:
            delattr(other, name)  # a cached property
        other.stressed, other.buckles, other.rigid_motions = [*stressed], buckles, rigid
        if dofmap:
            other.dofmap = dofmap
            Space._lay_out(other)
        Space._add(other, [*stressed, pins], has_mass=not pins)
        return other

    @property
    def blocks(self) -> list[Block]:
        return list(self._maps)

    def over(self, base: Workset | Lines) -> list[Block]:
        """A workset or the lines, and the other blocks on the same cells or edges."""
        return [base, *self._over.get(base, ())]

    def _lay_out(self) -> None:
        dofmap, lines, links = self.dofmap, self.lines, list[Links]()
        if self.may_change_basis:
            if dofmap.bends and (anchors := find_anchors(dofmap, lines)):
                links.append(PlateauLinks(dofmap, anchors, self.worksets))
            if dofmap.shifts and lines and (anchors := find_anchors(dofmap, lines, in_plane=True)):
                links.append(PlateauLinks(dofmap, anchors, self.sheets))
        if dofmap.ties:
            carriers = carried_by_bodies(dofmap, lines)
            links.append(BodyLinks(dofmap, carriers, self.worksets, self.sheets))
        bent: list[Any] = [*self.worksets, lines, self.points] if dofmap.bends else []
        stretched: list[Any] = [*self.sheets, self.strips] if dofmap.shifts else []
        self._basis = NodalBasis(dofmap)
        if links:
            edges = self.mesh.local_cell_count + np.arange(len(lines.dofs) if lines else 0)
            items: dict[Any, Array] = {workset: workset.cells for workset in self.worksets}
            items |= {sheet: sheet.base.cells for sheet in self.sheets if sheet.first}
            items |= {block: edges for block in (lines, self.strips) if block}
            self._basis = LinkedBasis(dofmap, links, items, self._fits)
        self._maps: dict[Block, BlockMaps] = {}
        self._add([*bent, *stretched, self.bodies])

    def _add(self, blocks: Iterable[Block | None], has_mass: bool = True) -> None:
        fresh = [block for block in blocks if block and len(block.dofs)]
        self._maps = self._maps | {block: self._basis.maps(block) for block in fresh}
        self._terms: dict[Block, list[Any]] = {}
        self._over: dict[Block, list[Block]] = {}
        for block in self._maps:
            terms = [term for term in terms_on(block) if has_mass or term.form is Form.STIFFNESS]
            if self.buckles and isinstance(block, Stressed):
                terms = [replace(term, form=Form.MASS) for term in terms]
            self._terms[block] = terms
            if isinstance(block, Sheet | Strips | Stressed):
                self._over.setdefault(block.base, []).append(block)

    @cached_property
    def principal_forces(self) -> Array:
        """(cells, 2): those of the mean prestress in each, rising."""
        found = np.zeros((self.mesh.local_cell_count, 2))
        for block in self.stressed:
            if isinstance(block.base, Workset):
                found[block.base.cells] = np.linalg.eigvalsh(block.medium)
        return found

    def cell_numbers(self) -> Iterator[CellNumbers]:
        """The blocks, in the order of `cell_matrices`."""
        for block, (_, _, matrix_of) in self._distinct.items():
            yield CellNumbers(block.dofs, self._basis.numbers(block), matrix_of)

    def cell_matrices(self, stiffness: float, mass: float) -> Iterator[Array]:
        """Each block's distinct matrices of stiffness * a_h + mass * b_h, as a new array."""
        scales = {Form.STIFFNESS: stiffness, Form.MASS: mass}
        for whole, (block, maps, _) in self._distinct.items():
            terms = [term for term in self._terms[whole] if scales[term.form]]
            parts = [t.matrices(block, scales[t.form], maps[t.ignores_affine]) for t in terms]
            size = block.dofs.shape[1]
            parts = parts or [maps.exact.matrices(np.zeros((len(block.dofs), size, size)))]
            yield reduce(iadd, parts)

    def stiffness_times(self, vectors: Array) -> Array:
        """K x, term by term, without the round-off of the assembled matrix. Collective."""
        return self.times(vectors, Form.STIFFNESS)

    def times(self, vectors: Array, form: Form) -> Array:
        """The same for either form."""
        values = self._basis.values(vectors)
        return self._basis.loads(self._products(values, self.arguments(values, form)))

    def values(self, vectors: Array) -> Array:
        """Some functions in the form that `arguments` and `local_products` take. Collective."""
        return self._basis.values(vectors)

    def lifted(self, local: Array) -> Array:
        """The same for local vectors, which need not be 0 on the supports. Both can be added."""
        return self._basis.lifted(local)

    def arguments(self, values: Array, *forms: Form) -> Callable[[Block], Arguments]:
        """A function that gives a block's terms of some forms, each with its view of the values."""
        return partial(self._arguments, values=values, forms=forms)

    def local_values(self, vectors: Array) -> Array:
        """The local vectors of some functions. Collective."""
        return self._basis.values(vectors)[:, : self.dofmap.local_size]

    def local_products(self, values: Array, form: Form) -> Array:
        """(functions, local dofs): a form on this rank's cells, also against the held dofs."""
        return self.local_sums(values, self.arguments(values, form))

    def local_sums(self, values: Array, arguments: Callable[[Block], Arguments]) -> Array:
        """The same for the terms of some `arguments`, which the caller may have changed."""
        return self._basis.lifted_loads(self._products(values, arguments))

    def with_loose_bodies(self, local: sparse.csr_matrix) -> sparse.csr_matrix:
        """Local vectors in which those bodies are at rest, with them following. Collective."""
        return self._fits.completed(local.T.tocsr()).T.tocsr() if self._fits else local

    def loads(self, on_local: Array) -> Array:
        """The transpose of `local_values`. Collective."""
        return self._basis.loads(self._basis.on_values(on_local))

    @cached_property
    def local_affine(self) -> Array:
        """(1 + d, local dofs): 1 and the coordinates of `unit_points`, ignoring the supports."""
        return self._local_affine(np.eye(1 + self.mesh.dimension))

    @cached_property
    def local_weights(self) -> Array:
        """(1 + d, local dofs): b_h against those, on this rank's cells."""
        return self.local_products(self.lifted(self.local_affine), Form.MASS)

    @cached_property
    def rigid_motions(self) -> RigidMotions:
        """Collective on first use."""
        return rigid_motions(self.mesh, self.medium, self.dofmap.holds)

    @cached_property
    def rigid_modes(self) -> Array:
        """(motions, owned unknowns). Collective on first use."""
        return self.affine_functions(self.rigid_motions.coefficients, self.rigid_motions.pieces)

    @cached_property
    def local_rigid_modes(self) -> Array:
        """The same as local vectors. Collective on first use."""
        return self._local_affine(self.rigid_motions.coefficients, self.rigid_motions.pieces)

    def affine_functions(self, coefficients: Array, pieces: Array | None = None) -> Array:
        """Vectors for coefficients as in `RigidMotions`, each on one piece or on all."""
        return self._basis.vectors(self._local_affine(coefficients, pieces))

    def _local_affine(self, coefficients: Array, pieces: Array | None = None) -> Array:
        dofmap, local = self.dofmap, np.zeros((len(coefficients), self.dofmap.local_size))
        coefficients, in_plane = np.hsplit(coefficients, [1 + self.mesh.dimension])
        if in_plane.size:
            add_affine_shifts(local, dofmap, self.sheets, rigid_fields(in_plane), pieces)
        if dofmap.ties and len(local):
            local[:, dofmap.body_dofs] = of_bodies(dofmap, coefficients, in_plane, pieces)
        for workset in self.worksets if len(coefficients) else ():
            at_origins = coefficients[:, None].repeat(len(workset.cells), axis=1)
            at_origins[..., 0] += coefficients[:, 1:] @ unit_points(self.mesh, workset.origins).T
            if pieces is not None:
                at_origins[self.mesh.cells["piece"][workset.cells] != pieces[:, None]] = 0
            local[:, workset.dofs] = apply(workset.affine_dofs(), at_origins)
        return local

    def _products(self, values: Array, arguments: Callable[[Block], Arguments]) -> Array:
        totals = np.zeros_like(values)
        for block, maps in self._maps.items():
            for term, u in arguments(block):
                maps[term.ignores_affine].scatter(totals, term.product(block, u))
        return totals

    def _arguments(self, block: Block, values: Array, forms: Iterable[Form]) -> Arguments:
        terms = [term for term in self._terms.get(block, ()) if term.form in forms]
        changes = [self._maps[block][term.ignores_affine] for term in terms]
        # Terms with the same map share their projections.
        functions = {change: block.functions(change.gather(values)) for change in set(changes)}
        return [(term, functions[change]) for term, change in zip(terms, changes, strict=True)]

    @cached_property
    def _distinct(self) -> dict[Block, tuple[Block, BlockMaps, Array]]:
        """For each block: one item of each set with equal matrices, their maps, and `matrix_of`."""
        distinct: dict[Block, tuple[Block, BlockMaps, Array]] = {
            block: (block, maps, np.arange(len(block.dofs))) for block, maps in self._maps.items()
        }
        for workset in self.worksets:
            if workset in distinct and workset.has_one_element and len(workset.cells) > 1:
                maps, cells = self._maps[workset], np.arange(len(workset.cells))
                keys = [term.weights(workset)[:, 0] for term in self._terms[workset]]
                is_plain = maps.exact.is_identity() & (workset.medium["cut_mass"] == 0)
                keys += [np.where(is_plain, -1, cells), workset.scales]
                firsts, matrix_of = equal_rows([*keys, np.packbits(workset.factors < 0, axis=1)])
                few = BlockMaps(*(change.only(firsts) for change in maps))
                distinct[workset] = workset.only(firsts), few, matrix_of
        return distinct


def terms_on(block: Block) -> list[Any]:
    """The terms whose coefficient is not zero all over a block."""
    return [term for term in TERMS_BY_TABLE[block.table] if term.coefficients(block.medium).any()]


def has_tiny_cells(dofmap: DofMap) -> bool:
    """Whether the usual basis would lose many digits in the cells of this mesh. Collective."""
    return find_anchors(dofmap, None) is not None
