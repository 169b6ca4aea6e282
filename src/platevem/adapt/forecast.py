"""The errors that a plate's mesh should have, before any solve. All is collective.

Weyl's law gives the wave number κ of the modes. At order k, a cell of length ℓ then has an error of
about (κℓ / k)^(2k-2) times its share of the area. A singular point of exponent s has a strength of
about κ^(2s-2) / area. A wrong forecast only costs time: the estimate on the solved mesh decides
whether the run goes on.
"""

import numpy as np

from platevem.adapt.decay import Smooth, wave_errors
from platevem.adapt.grading import Descendants, levels_left
from platevem.adapt.outlook import Outlook, points_of
from platevem.adapt.weyl import WeylLaw
from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.model.medium import Medium
from platevem.space.enrichment import Enrichment, two_nearest
from platevem.space.singular.table import SingularPoints
from platevem.space.tips import Tips

# The factors on the two formulas, fitted as the laws of `decay` were.
_WAVE_SIZE, _POINT_SIZE, _POINT_GROWTH = 2.5, 0.66, 16.9  # the last is raised to the power s
_OF_FORCE, _OF_ENRICHED, _OF_MILD = 0.031, 0.08, 0.155  # further ones, for some kinds of point
_OF_TRIANGLE = 1.6  # a further one on the waves
# Further ones where cells couple bending and stretching, and else for the shifts' own points.
_OF_COUPLED, _OF_SHIFTS = 5.0, 0.2
_NEARLY_WHOLE = 0.068  # within this of a whole exponent, a singularity fades
_BESIDE = 0.64  # a point's wave number beside another, times their distance
_NARROW = 2.0  # a narrow plate's wave number at singular points, over its perimeter per area
_FITTING_STEPS = 4  # splits of the cells that cannot carry their singular functions
_WIDEST_TIP = np.radians(100)
_ORDER = 8  # at which the waves' errors are given
_MOST_SPLITS = 12


class Forecast:
    """For the lowest `count` modes of a plate, on any of its meshes."""

    def __init__(self, mesh: Mesh, medium: Medium, count: int) -> None:
        self._medium, self._extent, weyl = medium, mesh.extent, WeylLaw.of(mesh, medium)
        self.eigenvalue = weyl.eigenvalue(count)  # of the last mode, at unit extent
        self._area, self._wavenumbers = weyl.area, np.array([*map(weyl.wavenumber, (1, count))])
        self._in_zones = np.maximum(weyl.in_zones(self.eigenvalue), 1)
        perimeter = mesh.comm.sum(mesh.topology.boundary.measures.sum()) / mesh.extent
        self._narrowness = _NARROW * perimeter / weyl.area

    def strengths(self, points: Array) -> Array:
        """Of some `POINT`s."""
        s, waves = points["exponent"], self._wavenumbers[:, None]
        # In a narrow plate, or beside another, a singularity varies over less than a wavelength.
        apart = _distances(points["place"][s < 1]) / self._extent
        local = np.tile(waves, len(s))
        local[:, s < 1] = np.maximum(np.maximum(waves, self._narrowness), _BESIDE / apart)
        sizes = _POINT_SIZE * _POINT_GROWTH**s * (local ** (2 * s - 2)).max(axis=0) / self._area
        # With an exponent that is nearly whole it is nearly a polynomial, unless a force acts.
        is_faint = points["is_enriched"] | ((points["tips"] > 0) & (s != 1))
        faint = np.minimum(np.abs(s - np.rint(s)) / _NEARLY_WHOLE, 1) ** 2 + 1e-30
        sizes *= np.where(is_faint, faint, np.where(s == 1, _OF_FORCE, 1))
        sizes *= np.where(points["is_enriched"], _OF_ENRICHED, 1)
        return sizes * np.where(s > 1.5, _OF_MILD, 1)

    def outlook(self, mesh: Mesh, singular: SingularPoints) -> Outlook:
        """For a goal of 1, on the mesh as `_fitted` makes it."""
        medium = self._medium
        mesh, enrichment, tips = _fitted(as_polygons(mesh), medium, singular)
        exponents = enrichment.remaining(singular.exponents(mesh))
        points = points_of(mesh, exponents, enrichment.at_vertices(), tips.at_vertices())
        measures, _, aspects = mesh.cell_shapes()
        waves = self._in_zones[mesh.zones] / medium.softest_in_cells(mesh) ** 0.25
        phases, ones = waves * np.sqrt(measures * aspects) / mesh.extent, np.ones(len(waves), int)
        errors = measures / (self._area * mesh.extent**2) * wave_errors(phases, _ORDER * ones)
        strengths = self.strengths(points)
        if (is_coupled := medium.coupled_zones).any():
            errors, strengths = (
                errors * np.where(is_coupled[mesh.zones], _OF_COUPLED, 1),
                _OF_COUPLED * strengths,
            )
        elif medium.has_shifts:
            strengths *= np.where(singular.are_of_shifts(points["key"]), _OF_SHIFTS, 1)
        return Outlook(
            mesh=mesh,
            points=points,
            strengths=strengths[None],
            errors=_WAVE_SIZE * errors[None] * np.where(mesh.cells["count"] == 3, _OF_TRIANGLE, 1),
            smooth=Smooth(_ORDER * ones, phases, ones, medium.skews_in_cells(mesh)),
            levels_left=levels_left(mesh, medium),
            most_splits=_MOST_SPLITS,
            least_orders=0 * ones,
        )


def _fitted(
    mesh: PolygonMesh, medium: Medium, singular: SingularPoints
) -> tuple[PolygonMesh, Enrichment, Tips]:
    """The mesh, cut so that its cells can carry the singular functions, and which ones they do."""
    narrowed = Descendants.of(mesh).narrowed(np.unique(singular.at_tips["key"]), _WIDEST_TIP).mesh
    mesh = mesh if narrowed is mesh else narrowed.rebalanced()
    functions = singular.with_functions(_ORDER)
    enrichment = Enrichment(mesh, medium, functions)
    for _ in range(_FITTING_STEPS):
        if mesh.comm.any(enrichment.unfit):
            mesh = mesh.refined(enrichment.unfit)
            enrichment = Enrichment(mesh, medium, functions)
    return mesh, enrichment, Tips(mesh, medium, singular.at_tips, enrichment.is_special)


def _distances(places: Array) -> Array:
    """From each to the nearest other."""
    return two_nearest(places, places)[0][:, 1] + 1e-300 if len(places) else np.zeros(0)
