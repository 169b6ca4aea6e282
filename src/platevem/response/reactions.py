"""What each support does to the plate, as functionals. All is collective.

A support's *lift* is the function that moves it rigidly and no other. Its reaction is the residual
of the equations against that, and so balances the loads exactly. Springs add their own forces.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined
from platevem.element.arcs import as_vectors
from platevem.grouping import components
from platevem.mesh.base import unit_points
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import DEFLECTION
from platevem.model.plate import Plate
from platevem.parallel.sharing import Sharing
from platevem.response.model import SUPPORT
from platevem.response.supports import SPRINGS, Support, centroids_of, supports_of
from platevem.space.attachments import marks_of
from platevem.space.forms import Space
from platevem.space.terms.base import Form, Term

# Where two supports meet with an exponent below 1, each takes an infinite force. Up to this one,
# no mesh could tell how they share their sum.
_INSEPARABLE = 1.5


class Reactions:
    """Both matrices are (3 supports, local dofs), for the force and the moments about x and y."""

    def __init__(self, space: Space, plate: Plate) -> None:
        self._space, self._mesh = space, as_polygons(space.mesh)
        self._listed = supports = supports_of(plate)
        self._group_of = self._groups()
        firsts = np.unique(self._group_of, return_index=True)[1]
        names: list[list[str]] = [[] for _ in firsts]
        for support, group in zip(supports, self._group_of, strict=True):
            names[group].append(support.name)
        self.names = tuple(map(" + ".join, names))
        self.records = np.zeros(len(firsts), SUPPORT)
        self.records["at"] = as_vectors(
            centroids_of(self._mesh, supports, space.medium.bodies)[firsts]
        )
        self.records["takes_moments"][self._group_of[[not s.is_point for s in supports]]] = True

        shares, self._of_keys = self._shares(), self._spring_shares()
        self.lifts = self._about_centres([shares.multiply(row) for row in space.local_affine])
        self.lifts = space.with_loose_bodies(self.lifts)
        self.springs = self._about_centres(self._of_springs())

    def _groups(self) -> Array:
        """(supports,): one number for those that overlap, or whose forces cannot be told apart."""
        mesh, groups = self._mesh, np.arange(len(self._listed))
        is_singular = self._space.dofmap.singular.exponents(mesh) < _INSEPARABLE
        while True:
            deflections, slopes, _, on_facets, _ = owners = self._owners(groups)
            pairs = np.hstack([deflections[:, is_singular], slopes[:, is_singular], on_facets])
            pairs = np.hstack([pairs, self._under_bodies(owners)])
            pairs = np.unique(pairs[:, pairs[0] < pairs[1]], axis=1)
            pairs = np.hstack(mesh.comm.allgather(pairs))
            if not pairs.size:
                return groups
            groups = components(groups.max() + 1, *pairs)[groups]

    def _owners(self, groups: Array) -> list[Array]:
        """The lowest and highest group (2, entities) that holds each, or a falling pair if none.

        The entities are the vertices' deflections and their slopes, the same of the facets, and
        the cells.
        """
        mesh, vertices, facets = (
            self._mesh,
            self._mesh.topology.vertices,
            self._mesh.topology.facets,
        )
        members = []
        for support in self._listed:
            ends = mesh.vertex_of_corner[
                np.r_[support.corners, mesh.rings.following[support.corners]]
            ]
            edges = mesh.edges.of_corner[support.corners]
            firm, held = (slice(None if support.hold & bits else 0) for bits in (DEFLECTION, ~0))
            at_vertices = np.r_[ends, support.vertices][firm], ends[held]
            members.append([*at_vertices, edges[firm], edges[held], support.cells[held]])
        sharings: list[Sharing | None] = [vertices, vertices, facets, facets, None]
        found = []
        for index, sharing in enumerate(sharings):
            chosen, count = (
                [own[index] for own in members],
                len(mesh.cells if sharing is None else sharing),
            )
            extremes = np.full((count, 2), -len(groups) - 1)
            labels = groups.repeat([len(each) for each in chosen])
            np.maximum.at(extremes, joined(chosen), np.column_stack([-labels, labels]))
            extremes = extremes if sharing is None else sharing.combine(extremes, np.maximum)
            found.append((extremes * [-1, 1]).T)
        return found

    def _under_bodies(self, owners: list[Array]) -> Array:
        """The same (2, bodies) of the groups that each body rests on, and passes its forces to."""
        if not (ties := self._space.dofmap.ties):
            return np.zeros((2, 0), dtype=int)
        extremes = np.full((len(ties.free) + 1, 2), -len(self._listed) - 1)
        for bodies, own in zip((ties.of_deflections, ties.of_vertices), owners, strict=False):
            np.maximum.at(extremes, bodies, own.T * [-1, 1])
        return (self._mesh.comm.max(extremes[:-1]) * [-1, 1]).T

    def _shares(self) -> sparse.csr_matrix:
        """(supports, local dofs): 1 where one holds a dof alone, and ½ where two meet."""
        dofmap, mesh = self._space.dofmap, self._mesh
        at_vertices = dofmap.vertex_dofs(np.arange(len(mesh.topology.vertices))[:, None])
        on_facets = dofmap.facet_dofs(np.arange(len(mesh.topology.facets)))
        in_cells = dofmap.inner_dofs(np.arange(mesh.local_cell_count))
        on_facets_apart = np.split(on_facets, [dofmap.layout.deflection_moments], axis=1)
        dofs = at_vertices[:, :1], at_vertices[:, 1:], *on_facets_apart, in_cells
        by_entity, holders = self._owners(self._group_of), np.full((2, dofmap.local_size), -1)
        for owners, own in zip(by_entity, dofs, strict=True):
            holders[:, own] = np.where(owners[0] <= owners[1], owners, -1)[..., None]
        if dofmap.ties:  # a support lifts all of a body that rests on it
            under, tied = self._under_bodies(by_entity), dofmap.tied_bodies()
            holders[:, tied >= 0] = np.where(under[0] <= under[1], under, -1)[:, tied[tied >= 0]]
        rows, columns = holders[holders >= 0], np.nonzero(holders >= 0)[1]
        entries = np.full(len(rows), 0.5), (rows, columns)
        return sparse.csr_matrix(entries, (len(self.records), dofmap.local_size))

    def ground(self, rows: Array, block: Any, term: Term) -> Array | None:
        """As `residuals.Ground`, for the duals of some functionals. A negative row moves none."""
        if (shares := self._in_block(block, term)) is None:
            return None
        supports, components = np.divmod(rows.clip(0), 3)
        x, y = unit_points(self._mesh, self.records["at"][supports]).T
        zero, one = np.zeros(len(rows)), np.ones(len(rows))
        planes = np.array([(one, zero, zero), (-y, zero, one), (x, -one, zero)])
        planes = planes[components, :, np.arange(len(rows))] * (rows >= 0)[:, None]
        motions = np.tensordot(planes, self._space.local_affine[:, block.dofs], 1)
        return shares[supports].toarray()[..., None] * motions

    def _of_springs(self) -> list[sparse.csr_matrix]:
        """For 1, x and y: (supports, local dofs), the springs' forces against that function."""
        space, size = self._space, self._space.dofmap.local_size
        found = [sparse.csr_matrix((len(self.records), size))] * 3
        arguments = space.arguments(space.lifted(space.local_affine), Form.STIFFNESS)
        blocks = [*space.worksets, space.lines, space.points, space.bodies] if self._of_keys else []
        for block in filter(None, blocks):
            items, width = block.dofs.shape
            pattern = block.dofs.ravel(), width * np.arange(items + 1)
            for term, u in arguments(block):
                if (shares := self._in_block(block, term)) is not None:
                    for index, loads in enumerate(term.product(block, u)):
                        by_item = sparse.csr_matrix((loads.ravel(), *pattern), (items, size))
                        found[index] = found[index] - shares @ by_item
        return found

    def _in_block(self, block: Any, term: Term) -> sparse.csr_matrix | None:
        """(supports, items): each one's share of a term, if that is one of springs."""
        if (shares := self._of_keys.get((block.table, term.column))) is None:
            return None
        if block.table == "zones":
            return shares[:, self._mesh.zones[block.cells]].tocsr()
        return shares[:, block.dofs[:, 0] // 3 if block.table == "points" else block.tags].tocsr()

    def _spring_shares(self) -> dict[tuple[str, str], sparse.csr_matrix]:
        """By the medium's table and column: each support's share of each tag, or of each vertex."""
        entries: dict[tuple[str, str], list[Any]] = defaultdict(list)
        for support, group in zip(self._listed, self._group_of, strict=True):
            if support.body is not None:
                entries["bodies", "spring"].append((1.0, group, support.body))
            for column in SPRINGS if support.part else ():
                assert support.part
                if amount := getattr(support.part.feature, column, 0):
                    table, keys = _table_and_keys(support)
                    entries[table, column] += [(amount, group, key) for key in keys] or [(0, 0, 0)]
        shares = {}
        for (table, column), rows in entries.items():
            amounts, groups, keys = map(np.array, zip(*rows, strict=True))
            medium = self._space.medium
            count = len(marks_of(self._mesh)) if table == "points" else len(getattr(medium, table))
            totals = np.maximum(np.bincount(keys, amounts), 1e-300)[keys]
            shape = len(self.records), max(count, 1)
            shares[table, column] = sparse.csc_matrix((amounts / totals, (groups, keys)), shape)
        return shares

    def _about_centres(self, against: list[sparse.csr_matrix]) -> sparse.csr_matrix:
        """From functionals against 1, x and y, to each support's force and moments in turn."""
        force, of_x, of_y = map(sparse.csr_matrix, against)
        x, y = unit_points(self._mesh, self.records["at"]).T[..., None]
        takes = self.records["takes_moments"][:, None]
        about_x, about_y = of_y - force.multiply(y), force.multiply(x) - of_x
        stacked = sparse.vstack([force, about_x.multiply(takes), about_y.multiply(takes)], "csr")
        return stacked[np.arange(stacked.shape[0]).reshape(3, -1).T.ravel()]


def _table_and_keys(support: Support) -> tuple[str, list[int]]:
    assert support.part
    kind = support.part.feature.kind
    if kind == "point":
        return "points", support.vertices.tolist()
    return "lines" if kind == "line" else "zones", list(support.part.tags)
