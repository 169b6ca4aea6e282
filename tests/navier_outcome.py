"""A result with as many modes as wanted, written down from Navier's solution and not solved."""

from dataclasses import replace

import numpy as np

import platevem as pv
from platevem.adapt.estimator import Indicators
from platevem.api.wrapper import unwrapped
from platevem.element.polynomials import monomials
from platevem.model.plate import on_mesh
from platevem.space.field import ModeField, SingularParts

ORDER = 8


def wavenumbers(count):
    """(count, 2) for the lowest modes of the supported unit square."""
    pairs = 1 + np.indices((int(2 * count**0.5) + 2,) * 2).reshape(2, -1).T
    return np.pi * pairs[np.argsort((pairs**2).sum(axis=1), kind="stable")[:count]]


def deflections(count, points):
    """(count, ...) at points (..., 2)."""
    across, along = wavenumbers(count).T
    x, y = np.moveaxis(points, -1, 0)
    return 2 * np.sin(np.multiply.outer(across, x)) * np.sin(np.multiply.outer(along, y))


def navier_result(count, size):
    """A steel square of size × size cells. The first of its two steps had half of the modes."""
    plate = pv.Plate(
        pv.domain("square", size=1), supported="all", material=pv.STEEL, thickness=1e-3
    )
    seed = unwrapped(pv.solve(plate, modes=1, order=ORDER, refine="none"))
    mesh = pv.Plate(pv.domain("square", size=size), supported="all").mesh
    rising = 1e-4 * (np.arange(1, count + 1) / count) ** 3 + 1e-11
    arrays = dict.fromkeys(
        ("error_estimates", "volume", "jump", "stabilisation", "weighted"), rising
    )
    arrays["eigenvalues"] = (
        plate.makeup.stiffness_per_mass * (wavenumbers(count) ** 2).sum(axis=1) ** 2
    )
    last = replace(seed.history[0], cells=size**2, dofs=36 * size**2, **arrays)
    padded = {
        name: np.where(np.arange(count) < count // 2, a, np.nan) for name, a in arrays.items()
    }
    first = replace(seed.history[0], **padded | {"error_estimates": 90 * padded["volume"]})
    shares = np.outer(rising, np.full(mesh.local_cell_count, size**-2))
    limit = float(1.0001 * np.sqrt(last.eigenvalues[-1]) / (2 * np.pi))
    halves = np.rint(wavenumbers(count) / np.pi)
    outcome = replace(
        seed,
        plate=on_mesh(plate, mesh),
        history=(first, last),
        indicators=Indicators(shares, shares, shares, mesh.comm),
        settings=replace(seed.settings, modes=count, max_frequency=limit, tol=2e-4),
        effective_mass_fractions=(8 / np.pi**2) ** 2 * (halves % 2 / halves**2).prod(axis=1),
        modal_masses=np.full(count, plate.mass),
        in_plane_fractions=np.zeros(count),
        participations=np.full((count, 3), np.nan),
        shapes=_field(mesh, count, size),
    )
    return pv.Result(outcome)


def _field(mesh, count, size):
    centroids = mesh.corners["point"].reshape(-1, 4, 2).mean(axis=1)
    local = np.cos((np.indices((11, 11)).reshape(2, -1).T + 0.5) * np.pi / 11)
    fit = np.linalg.pinv(monomials(local, ORDER))
    coefficients = np.empty((len(centroids), count, len(fit)))
    for cell, centroid in enumerate(centroids):
        coefficients[cell] = deflections(count, centroid + local / (2 * size)) @ fit.T
    at_vertices = np.zeros((len(mesh.topology.points), count, 3))
    at_vertices[..., 0] = deflections(count, mesh.topology.points).T
    axes = np.tile(2.0 * size * np.eye(2), (len(centroids), 1, 1))
    singular = SingularParts.none(*coefficients.shape)
    return ModeField(mesh, ORDER, centroids, axes, coefficients, at_vertices, singular)
