"""The file for ParaView: the modes at the vertices and the indicators in the cells."""

from pathlib import Path

import numpy as np

from platevem.adapt.estimator import TERMS
from platevem.arrays import Array
from platevem.results.outcome import Outcome, cell_orders
from platevem.results.paraview.cells import vtk_cells
from platevem.results.paraview.subdivision import subdivided
from platevem.results.paraview.vtu import write_vtu
from platevem.results.validity import wavelengths_in_zones


def write_paraview(path: Path, outcome: Outcome, shown: Array) -> None:
    """One .vtu file of the modes at these indices, whatever the ranks. Atomic and collective."""
    comm, count = outcome.mesh.comm, len(outcome.eigenvalues)
    shortest = wavelengths_in_zones(outcome.plate, outcome.eigenvalues[shown]).min()
    mesh, parents, modes = subdivided(outcome.field.only(shown), shortest)
    owned = mesh.topology.vertices.owned
    points = mesh.placement.to_file(mesh.topology.points[owned])
    order, cells = vtk_cells(mesh)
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
        "Points": {"points": np.pad(points, [(0, 0), (0, 3 - points.shape[1])])},
        "Cells": cells,
        "PointData": {f"mode_{n}": row[owned] for n, row in zip(numbers, modes.T, strict=True)},
        "CellData": {
            **{f"eta2_{n}": row[parents] for n, row in zip(numbers, eta2, strict=True)},
            "cell": comm.sum_below(outcome.mesh.local_cell_count) + parents,
            "order": cell_orders(outcome.mesh, outcome.order)[parents],
        },
    }
    write_vtu(comm, path, sections)
