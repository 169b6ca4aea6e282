"""The file for ParaView: the modes at the vertices and the indicators in the cells."""

from pathlib import Path

import numpy as np

from platevem.arrays import Array
from platevem.results.outcome import Outcome
from platevem.results.paraview.cells import vtk_cells
from platevem.results.paraview.subdivision import subdivided
from platevem.results.paraview.vtu import write_vtu


def write_paraview(path: Path, outcome: Outcome) -> None:
    """One .vtu file, whatever the number of ranks. Atomic and collective."""
    comm = outcome.mesh.comm
    mesh, parents, modes = subdivided(outcome.field)
    owned = mesh.topology.vertices.owned
    points = mesh.placement.to_file(mesh.topology.points[owned])
    order, cells = vtk_cells(mesh)
    parents = parents[order]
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
        "PointData": _by_mode("mode", modes[owned].T),
        "CellData": {
            **_by_mode("eta2", outcome.indicators.cells[:, parents]),
            "cell": comm.sum_below(outcome.mesh.local_cell_count) + parents,
        },
    }
    write_vtu(comm, path, sections)


def _by_mode(name: str, rows: Array) -> dict[str, Array]:
    """Numbered with leading zeros, since ParaView sorts names as text."""
    digits = len(str(len(rows)))
    return {f"{name}_{number:0{digits}}": row for number, row in enumerate(rows, start=1)}
