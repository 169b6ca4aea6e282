"""The files for ParaView: the modes with their indicators, buckling shapes, and response maps."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from platevem.adapt.buckling import Buckled
from platevem.adapt.estimator import TERMS
from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.response.answer import Answer
from platevem.response.maps import Maps, shown_frequencies
from platevem.results.outcome import Outcome, cell_orders
from platevem.results.paraview.cells import vtk_cells
from platevem.results.paraview.subdivision import (
    finer_cells,
    shifts_at_vertices,
    subdivided,
    typical_wavelengths,
)
from platevem.results.paraview.vtu import write_vtu
from platevem.results.shown import shown_modes
from platevem.results.validity import wavelengths_in_zones
from platevem.space.field import ModeField


def write_paraview(path: Path, outcome: Outcome, shown: Array) -> None:
    """One .vtu file of the modes at these indices, whatever the ranks. Atomic and collective."""
    shortest = wavelengths_in_zones(outcome.plate, outcome.eigenvalues[shown]).min()
    eta2 = np.sum([getattr(outcome.indicators, name)[shown] for name in TERMS], axis=0)
    numbers = _numbers(shown, len(outcome.eigenvalues))
    of_modes = {
        "eigenvalues": outcome.eigenvalues,
        "frequencies_hz": outcome.frequencies,
        "error_estimates": outcome.error_estimates,
        "in_plane_fractions": outcome.in_plane_fractions if outcome.plate.stretching else None,
    }
    of_cells = {f"eta2_{n}": row for n, row in zip(numbers, eta2, strict=True)}
    _write_shapes(path, outcome.field.only(shown), shortest, "mode", numbers, of_modes, of_cells)


def write_buckling(path: Path, buckling: Buckled) -> None:
    """The same for the first buckling shapes, on their own mesh."""
    assert buckling.field
    shown = shown_modes(count := len(buckling.factors))
    field = buckling.field.only(shown)
    of_shapes = {"factors": buckling.factors, "error_estimates": buckling.error_estimates}
    shortest = typical_wavelengths(field).min()
    _write_shapes(path, field, shortest, "shape", _numbers(shown, count), of_shapes, {})


def write_maps(path: Path, answer: Answer) -> None:
    """The same for the maps of a response, on its own mesh."""
    model, columns = answer.model, shown_frequencies(answer)
    mesh, parents = finer_cells(model.plate.mesh, np.inf)
    maps, vertices = Maps(answer, columns), mesh.topology.vertices
    found = maps.in_cells(parents[mesh.cell_of_corner], mesh.corners["point"], maps.keys)
    endings = [""] if columns is None else [f"_{f:.6g}Hz" for f in answer.motion.axis[columns]]
    arrays: dict[str, Array] = {}
    for key, values in found.items():
        # Of the cells at a vertex, which may have other sections, the largest value counts.
        extremes = np.full((len(vertices), 2, *values.shape[1:]), -np.inf)
        np.fmax.at(extremes, mesh.vertex_of_corner, np.stack([values, -values], axis=1))
        highest, negated = vertices.combine(extremes, np.maximum)[vertices.owned].swapaxes(0, 1)
        values = np.where(highest >= negated, highest, -negated)
        values[~np.isfinite(values)] = np.nan
        names = [key]
        if key.startswith("ply_"):
            names = [f"ply_{n + 1}_{key[4:]}" for n in range(values.shape[1] // 3)]
        for name, own in zip(names, np.split(values, len(names), axis=1), strict=True):
            arrays |= {name + end: own[..., index] for index, end in enumerate(endings)}
    order, grid = _grid(mesh)
    cells = {"cell": mesh.comm.sum_below(model.plate.mesh.local_cell_count) + parents[order]}
    write_vtu(mesh.comm, path, {"FieldData": {}, **grid, "PointData": arrays, "CellData": cells})


def _numbers(shown: Array, count: int) -> list[str]:
    """With leading zeros, since ParaView sorts names as text."""
    return [f"{index + 1:0{len(str(count))}}" for index in shown]


def _write_shapes(
    path: Path,
    field: ModeField,
    wavelength: float,
    name: str,
    numbers: list[str],
    of_shapes: Mapping[str, Array | None],
    of_cells: Mapping[str, Array],
) -> None:
    """`of_cells` has values for this rank's cells of the field."""
    comm, (mesh, parents, deflections) = field.mesh.comm, subdivided(field, wavelength)
    owned, (order, grid) = mesh.topology.vertices.owned, _grid(mesh)
    at_points = {f"{name}_{n}": row[owned] for n, row in zip(numbers, deflections.T, strict=True)}
    if field.in_plane is not None:
        axes = mesh.placement.axes
        frame = np.vstack([axes, np.cross(*axes)])
        shifts = shifts_at_vertices(field, mesh, parents)
        for index, number in enumerate(numbers):
            moves = np.column_stack([shifts[owned, index], deflections[owned, index]])
            at_points[f"displacement_{number}"] = moves @ frame
    parents = parents[order]
    sections = {
        "FieldData": {
            key: values if comm.rank == 0 else values[:0]
            for key, values in of_shapes.items()
            if values is not None
        },
        **grid,
        "PointData": at_points,
        "CellData": {
            **{key: values[parents] for key, values in of_cells.items()},
            "cell": comm.sum_below(field.mesh.local_cell_count) + parents,
            "order": cell_orders(field.mesh, field.order)[parents],
        },
    }
    write_vtu(comm, path, sections)


def _grid(mesh: Mesh) -> tuple[Array, dict[str, dict[str, Array]]]:
    """This rank's cells in the order written, and the sections that describe the mesh."""
    points = mesh.placement.to_file(mesh.topology.points[mesh.topology.vertices.owned])
    order, cells = vtk_cells(mesh)
    padded = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    return order, {"Points": {"points": padded}, "Cells": cells}
