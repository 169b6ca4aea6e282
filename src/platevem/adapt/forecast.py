"""The first mesh for a tolerance, chosen before any solve. All is collective.

Weyl's law gives the wave number κ of the last mode. At order k, a cell of length ℓ then has an
error of about (κℓ / k)^(2k-2) times its share of the area. The cells of size h at a singular point
of exponent s have one of about (κh / k²)^2s / (κ² area). A wrong forecast only costs time: the
estimate on the solved mesh decides whether the run goes on.
"""

import numpy as np

from platevem.adapt.grading import Layers, graded, gradings_of, is_singular
from platevem.adapt.weyl import WeylLaw
from platevem.arrays import Array
from platevem.element.layout import Layout
from platevem.mesh.base import Mesh
from platevem.model.medium import Medium
from platevem.space.enrichment import Enrichment
from platevem.space.singular.table import SingularPoints

_WAVE_SCALE = 1.17  # the factor on k in the first formula
_POINT_SIZE, _POINT_SCALE = 7.7, 4.0  # the factors on the second formula, and on its κh
_WAVE_AIM, _POINT_AIM = 0.2, 0.3  # the parts of the tolerance that the two errors may take
_SLACKS = 2.0 ** np.arange(6)  # by how much one cell may pass the aim, if the mean does not
_DEEPEST = 30  # levels toward a singular point
_CELLS_A_LEVEL = 0.8  # the cells that a level of grading adds, for each cell at the point
_WORTH_MEASURING = 800  # if grading adds more cells, a solve first shows where it is needed
_LAYER_SHARE = 0.2  # see `Layers`. It is cautious, since a miss costs a second solve
_FITTING_STEPS = 4  # splits of the cells that cannot carry their singular functions
_NARROW = 2.0  # a narrow plate's wave number at singular points, over its perimeter per area


class Forecast:
    """For the lowest `count` modes."""

    def __init__(
        self, mesh: Mesh, medium: Medium, singular: SingularPoints, count: int, tol: float
    ) -> None:
        self.mesh, self._tol, weyl = mesh, tol, WeylLaw.of(mesh, medium)
        self._area, self._wavenumbers = weyl.area, np.array([*map(weyl.wavenumber, (1, count))])
        perimeter = mesh.comm.sum(mesh.topology.boundary.measures.sum()) / mesh.extent
        self._narrowness = _NARROW * perimeter / weyl.area
        measures, _, aspects = mesh.cell_shapes()
        self._shares = measures / (weyl.area * mesh.extent**2)
        waves = weyl.in_zones(weyl.eigenvalue(count))[mesh.zones]
        waves = np.maximum(waves, 1) / medium.softest_in_cells(mesh) ** 0.25
        self._phases = waves * np.sqrt(measures * aspects) / mesh.extent
        self._sizes = np.sqrt(measures) / mesh.extent
        self._exponents = singular.exponents(mesh)

    def refined(self, order: int, enrichment: Enrichment) -> Mesh:
        exponents, levels = enrichment.remaining(self._exponents), self._levels(order)
        is_enriched = (exponents != self._exponents)[self.mesh.vertex_of_corner]
        depths = self._depths(order, levels, exponents)
        added, cells = self.mesh.comm.sum(
            np.array([_CELLS_A_LEVEL * depths.sum(), sum(4.0**levels)])
        )
        if added > max(cells, _WORTH_MEASURING):
            depths[:] = 0
        first = levels[self.mesh.cell_of_corner] * (depths > 0)
        splits = first + depths * is_enriched  # singular functions do not suit layers
        gradings = gradings_of(self.mesh, exponents, first + depths, splits)
        levels = np.minimum(levels, self.mesh.levels_left())
        return graded(self.mesh, levels, gradings, Layers(order, _LAYER_SHARE))

    def size(self, order: int) -> tuple[float, float]:
        """The number of cells of the `refined` mesh, and the unknowns of each."""
        layout, levels = Layout(2, order), self._levels(order)
        depths = self._depths(order, levels, self._exponents)
        cells = (4.0**levels).sum() + _CELLS_A_LEVEL * depths.sum()
        half_edges = 4 * cells + (self.mesh.cells["count"][levels == 0] - 4).sum()
        cells, half_edges = self.mesh.comm.sum(np.array([cells, half_edges]))
        edges = half_edges / 2 / cells  # for each cell. By Euler's formula, it has one vertex less
        return cells, layout.per_vertex * (edges - 1) + layout.per_facet * edges + layout.per_cell

    def _levels(self, order: int) -> Array:
        """(cells,): how often each must be split to resolve the waves."""
        power, aim = 2 * order - 2, _WAVE_AIM * self._tol
        octaves = np.log2(self._phases / (_WAVE_SCALE * order))
        levels = np.ceil(octaves - np.log2(aim * _SLACKS[:, None]) / power - 1e-9).clip(0)
        errors = self.mesh.comm.sum(2 ** (power * (octaves - levels)) @ self._shares)
        return levels[max(np.count_nonzero(errors <= aim) - 1, 0)].astype(int)

    def _depths(self, order: int, levels: Array, exponents: Array) -> Array:
        """(cell corners,): by how many more levels the cell must shrink toward each."""
        mesh, cells = self.mesh, self.mesh.cell_of_corner
        is_graded = is_singular(exponents, order)
        # A digit costs levels in proportion to 1/s, so the points share the aim in that proportion.
        total = mesh.comm.sum((1 / exponents[is_graded & mesh.topology.vertices.owned]).sum())
        own, waves = exponents[mesh.vertex_of_corner], self._wavenumbers[:, None]
        # In a narrow plate, a singularity varies over the plate's width and not over a wavelength.
        waves = np.where(own < 1, np.maximum(waves, self._narrowness), waves)
        aim = _POINT_AIM * self._tol / np.maximum(own * total, 1)
        octaves = np.log2(_POINT_SCALE * waves * self._sizes[cells] / order**2) - levels[cells]
        # What singular functions leave is nearly a polynomial if its exponent is nearly whole.
        is_enriched = own != self._exponents[mesh.vertex_of_corner]
        sizes = _POINT_SIZE * np.where(is_enriched, np.sin(np.pi * own) ** 2 + 1e-30, 1)
        excess = np.log2(sizes / (waves**2 * self._area * aim))
        depths = np.ceil(octaves + excess / (2 * own) - 1e-9)
        deepest = np.minimum(self.mesh.levels_left() - levels, _DEEPEST).clip(0)[cells]
        return depths.max(axis=0).clip(0, deepest).astype(int) * is_graded[mesh.vertex_of_corner]


def forecast_mesh(
    mesh: Mesh, medium: Medium, singular: SingularPoints, count: int, tol: float, order: int
) -> Mesh:
    functions = singular.with_functions(order)
    enrichment = Enrichment(mesh, medium, functions)
    for _ in range(_FITTING_STEPS):
        if mesh.comm.any(enrichment.unfit):
            mesh = mesh.refined(enrichment.unfit)
            enrichment = Enrichment(mesh, medium, functions)
    return Forecast(mesh, medium, singular, count, tol).refined(order, enrichment)
