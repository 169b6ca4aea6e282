"""From what the user asks to what a run starts with: the cells, the number of modes, the order."""

from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np

from platevem import limits
from platevem.adapt.budget import Budget, affordable_order
from platevem.adapt.forecast import Forecast
from platevem.adapt.settings import Settings
from platevem.adapt.solid_planning import order_needed
from platevem.adapt.start import affordably_reshaped, starts_on_given_cells
from platevem.adapt.strategy import is_forecast
from platevem.adapt.weyl import WeylLaw
from platevem.eigen.capacity import Room, bytes_needed
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate, eigenvalue_unit, on_mesh
from platevem.model.reshaping import coarsened
from platevem.space.enrichment import Enrichment

_MARGIN = 1.1


def prepared(plate: Plate, asked: Settings) -> tuple[Plate, Settings]:
    """The plate on cells that suit the request, and the resolved settings. Collective."""
    if asked.max_frequency is not None:
        asked = replace(asked, modes=_modes_expected(plate, asked), solver="direct")  # it counts
    mesh, settings = plate.mesh, asked.resolved(plate.mesh)
    # An order 2 that the mesh's size forced is no wish for its cells.
    wished = replace(settings, order=2 if asked.solver == "multigrid" else asked.order)
    if settings.refine != "none" and not starts_on_given_cells(wished, mesh.dimension):
        is_coarsened = settings.goal and (mesh.dimension == 2 or asked.order != 2)
        fewer = coarsened(mesh) if is_coarsened else None
        mesh = fewer or affordably_reshaped(mesh, Budget(plate, settings)) or mesh
        plate, settings = on_mesh(plate, mesh), asked.resolved(mesh)
        if is_forecast(settings, mesh) and asked.order is None:
            settings = replace(settings, order=_plate_order(plate, settings) or settings.order)
    if mesh.dimension == 3 and settings.goal and asked.order is None:
        settings = replace(settings, order=_solid_order(plate, settings))
        alpha = asked.alpha_stiffness or settings.own_alpha(mesh)
        settings = replace(settings, alpha_stiffness=alpha)
    return plate, settings


def _plate_order(plate: Plate, settings: Settings) -> int | None:
    assert settings.modes and settings.tol and settings.order
    mesh, medium = plate.mesh, plate.body.medium
    forecast = Forecast(mesh, medium, settings.modes, settings.tol)
    is_enriched = Enrichment(mesh, settings.order, medium).width > 0
    return forecast.fastest_order(is_enriched, partial(_fits, mesh, settings, Room(mesh.comm)))


def _solid_order(plate: Plate, settings: Settings) -> int:
    assert settings.modes and settings.goal
    needed = order_needed(plate.mesh, plate.body.medium, settings.modes, settings.goal)
    return affordable_order(plate, settings, limits.MIN_ORDER, needed)


def eigenvalue_limit(plate: Plate, settings: Settings) -> float:
    """The eigenvalue at unit extent that belongs to the highest frequency, or 0 without one."""
    return float((2 * np.pi * (settings.max_frequency or 0)) ** 2 / eigenvalue_unit(plate))


def _fits(mesh: Mesh, settings: Settings, room: Room, order: int, dofs: int) -> bool:
    """With a margin for the boundary's unknowns, which the forecast leaves out."""
    assert settings.modes
    dofs = int(_MARGIN * dofs)
    needed = bytes_needed(mesh, order, dofs, settings.modes, is_direct=True)
    return dofs <= (settings.max_dofs or dofs) and not room.obstacle(dofs, needed)


def _modes_expected(plate: Plate, asked: Settings) -> int:
    clashes = {
        "modes": asked.modes,
        "adapt-to": asked.adapt_to,
        "solver multigrid, which cannot count modes": asked.solver == "multigrid",
    }
    for name, is_given in clashes.items():
        if is_given:
            raise InputError(f"max-frequency does not go with {name}")
    if plate.material is None:
        raise InputError("max-frequency needs a material and a thickness, which give frequencies")
    weyl = WeylLaw.of(plate.mesh, plate.body.medium)
    count = weyl.count(weyl.wavenumber_at(eigenvalue_limit(plate, asked)))
    if count > limits.MAX_MODES:
        raise InputError(
            f"about {count:,.0f} modes lie below {asked.max_frequency:g} Hz, and the most is "
            f"{limits.MAX_MODES:,}: lower max-frequency, or check the plate's units"
        )
    return max(ceil(count), 1)
