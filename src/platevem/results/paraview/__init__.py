"""The files for ParaView: the modes with their indicators, and the maps of each response."""

from pathlib import Path

import numpy as np

from platevem.adapt.estimator import TERMS
from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.response.answer import Answer
from platevem.response.maps import Maps, shown_frequencies
from platevem.results.outcome import Outcome, cell_orders
from platevem.results.paraview.cells import vtk_cells
from platevem.results.paraview.subdivision import finer_cells, subdivided
from platevem.results.paraview.vtu import write_vtu
from platevem.results.validity import wavelengths_in_zones


def write_paraview(path: Path, outcome: Outcome, shown: Array) -> None:
    """One .vtu file of the modes at these indices, whatever the ranks. Atomic and collective."""
    comm, count = outcome.mesh.comm, len(outcome.eigenvalues)
    shortest = wavelengths_in_zones(outcome.plate, outcome.eigenvalues[shown]).min()
    mesh, parents, modes = subdivided(outcome.field.only(shown), shortest)
    owned, (order, grid) = mesh.topology.vertices.owned, _grid(mesh)
    parents = parents[order]
    eta2 = np.sum([getattr(outcome.indicators, name)[shown] for name in TERMS], axis=0)
    # With leading zeros, since ParaView sorts names as text.
    numbers = [f"{index + 1:0{len(str(count))}}" for index in shown]
    of_modes = {
        "eigenvalues": outcome.eigenvalues,
        "frequencies_hz": outcome.frequencies,
        "error_estimates": outcome.error_estimates,
    }
    sections = {
        "FieldData": {
            name: values if comm.rank == 0 else values[:0]
            for name, values in of_modes.items()
            if values is not None
        },
        **grid,
        "PointData": {f"mode_{n}": row[owned] for n, row in zip(numbers, modes.T, strict=True)},
        "CellData": {
            **{f"eta2_{n}": row[parents] for n, row in zip(numbers, eta2, strict=True)},
            "cell": comm.sum_below(outcome.mesh.local_cell_count) + parents,
            "order": cell_orders(outcome.mesh, outcome.order)[parents],
        },
    }
    write_vtu(comm, path, sections)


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


def _grid(mesh: Mesh) -> tuple[Array, dict[str, dict[str, Array]]]:
    """This rank's cells in the order written, and the sections that describe the mesh."""
    points = mesh.placement.to_file(mesh.topology.points[mesh.topology.vertices.owned])
    order, cells = vtk_cells(mesh)
    padded = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    return order, {"Points": {"points": padded}, "Cells": cells}
