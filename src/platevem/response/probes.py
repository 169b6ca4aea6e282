"""The deflection and the curvature at the probes, as functionals. All is collective."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.errors import InputError
from platevem.geometry.primitives.search import index_of
from platevem.geometry.wording import at
from platevem.mesh.locate import locate
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.model.loads import Probe, title_of
from platevem.model.places import in_plane
from platevem.model.stresses import COMPONENTS
from platevem.response.model import SITE
from platevem.space.forms import Space
from platevem.space.projection import basis_field

# Of the extent: so far a probe may lie off the plate, or off a point that it is meant to be at.
SLACK = 1e-5
_AROUND = np.exp(2j * np.pi * (np.arange(12) + 0.37) / 12)  # no grid has these directions
_NEARBY = 1e-4  # of a probe's cell: another that comes so near has the probe too


def places_of(mesh: PolygonMesh, probes: Sequence[Probe]) -> Array:
    """(probes, 2) in the plate's plane. One that is off the plate is refused."""
    places = np.zeros((len(probes), 2))
    for number, probe in enumerate(probes):
        try:
            places[number] = in_plane(mesh, [probe.at])
        except InputError as error:
            raise InputError(f"{title_of(probe, number + 1)}: {error}") from None
    is_found = mesh.comm.max(_cells_around(mesh, places, SLACK * mesh.extent).max(axis=1)) >= 0
    if not is_found.all():
        number, (low, high) = int(is_found.argmin()), mesh.bounds_in_file()
        raise InputError(
            f"{title_of(probes[number], number + 1)}: {at(np.array(probes[number].at))} is off the "
            f"plate, or in a hole. The plate's vertices lie between {at(low)} and {at(high)}"
        )
    return places


class Sites:
    """Moments may jump across an edge, so a probe on one is read in each of its cells."""

    def __init__(self, space: Space, places: Array, reaches: Array) -> None:
        mesh = as_polygons(space.mesh)
        comm, (probes, cells) = mesh.comm, _cells_of(mesh, places)
        own = np.column_stack([probes, mesh.zones[cells]])
        listed = np.concatenate(comm.allgather(own))
        order = np.argsort(listed[:, 0], kind="stable")  # and then by the cells' global order
        self.records = np.array(np.rec.fromarrays(listed[order].T, dtype=SITE))
        self._mesh, self._cells = mesh, cells
        self._own = np.argsort(order)[comm.sum_below(len(own)) :][: len(own)]  # this rank's sites
        # (width × sites, local dofs): u and the components of the deformation, at unit extent.
        self.width = 7 if space.medium.stretches else 4
        self.functionals = sparse.csr_matrix((self.width * len(listed), space.dofmap.local_size))
        for workset in space.worksets:
            rows = index_of(cells, workset.cells)
            if (is_in := rows >= 0).any():
                field, chosen = basis_field(space, workset), (rows[is_in], places[probes[is_in]])
                curvatures = field.derivatives(*chosen, 2) * mesh.extent**2 / COMPONENTS
                values = np.dstack([field.derivatives(*chosen, 0), curvatures])
                self._add(self._own[is_in], 0, workset.dofs[rows[is_in]], values)
                if space.medium.stretches:
                    sheet = next(each for each in space.sheets if each.base is workset)
                    lengths = reaches[mesh.zones[cells[is_in]], None] / mesh.extent
                    strains = sheet.strains_at(chosen[0], chosen[1], mesh.extent) / lengths
                    self._add(self._own[is_in], 4, sheet.dofs[rows[is_in]], strains)

    def _add(self, sites: Array, first: int, dofs: Array, values: Array) -> None:
        """`values` (dofs, sites, components) go into each site's rows from `first` on."""
        rows = self.width * sites[:, None] + first + np.arange(values.shape[2])
        where = tuple(map(np.ravel, np.broadcast_arrays(rows, dofs.T[..., None])))
        self.functionals += sparse.csr_matrix((values.ravel(), where), self.functionals.shape)

    def drop_curvatures(self, is_unbent: Array) -> None:
        """Make them 0 at some of the probes."""
        is_kept = ~np.outer(is_unbent[self.records["probe"]], np.arange(self.width) > 0)
        self.functionals = sparse.csr_matrix(self.functionals.multiply(is_kept.reshape(-1, 1)))

    def cells_near(self, site: int) -> Array:
        """(cells,): whether each shares a vertex with a site's cell."""
        mesh, vertices = self._mesh, self._mesh.topology.vertices
        is_own = np.zeros(len(vertices), dtype=int)
        in_cell = np.isin(mesh.cell_of_corner, self._cells[self._own == site])
        is_own[mesh.vertex_of_corner[in_cell]] = 1
        return mesh.rings.total(vertices.combine(is_own)[mesh.vertex_of_corner]) > 0


def _cells_of(mesh: PolygonMesh, places: Array) -> tuple[Array, Array]:
    """Pairs of a probe and a cell of this rank that has it, or failing any is next to it."""
    found = np.full((len(places), 1 + len(_AROUND)), -1)
    # Arcs that stand in for facets may pass a probe on the boundary.
    for reach in SLACK * mesh.extent * np.array([0, 1, 10, 100, 1000]):
        is_lost = mesh.comm.max(found.max(axis=1)) < 0
        if is_lost.any():
            found[is_lost] = _cells_around(mesh, places[is_lost], reach)
    sizes = mesh.comm.min(np.append(mesh.sizes, np.inf)[found].min(axis=1))
    nearby = _cells_around(mesh, places, _NEARBY * sizes)[:, 1:]
    is_surrounded = mesh.comm.max(nearby.max(axis=1)) >= 0
    found[is_surrounded, 0], found[is_surrounded, 1:] = -1, nearby[is_surrounded]
    pairs = np.column_stack([np.arange(len(places)).repeat(found.shape[1]), found.ravel()])
    probes, cells = np.unique(pairs[pairs[:, 1] >= 0], axis=0).T
    return probes, cells


def _cells_around(mesh: PolygonMesh, places: Array, radii: Array | float) -> Array:
    """(places, points): this rank's cell at each place and on a circle round it, or -1."""
    offsets = np.outer(radii * np.ones(len(places)), np.r_[0, _AROUND])
    points = (places[:, None] + as_vectors(offsets)).reshape(-1, 2)
    centroids = mesh.corners["point"][mesh.offsets[:-1]] + as_vectors(mesh.rings.barycentres)
    return (locate(mesh, centroids, points) if len(points) else points).reshape(offsets.shape)
