"""Plates that are hard to solve quickly. Each function writes one, and returns its case file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import Delaunay


def strip(folder: Path, length: float = 250.0) -> Path:
    """194 times as long as wide, so that its eigenvalues are very close."""
    outline = rectangle(length, 1.289645657652741) | {"names": ["held"] * 3 + ["top"]}
    supports = {"supported": "held", "guided": "top"}
    return write_case(folder, [outline], poisson=0.234, modes=7, tol=1e-3, **supports)


def comb(folder: Path, teeth: int = 20) -> Path:
    """Nearly equal cantilevers, with two singular corners between each pair."""
    points = [(0.0, 0.0), ((2 * teeth - 1) / 20, 0.0)]
    for tooth in reversed(range(teeth)):
        left, right = tooth / 10, (2 * tooth + 1) / 20
        points += [(right, 1.0), (left, 1.0)]
        points += [(left, 0.1), ((2 * tooth - 1) / 20, 0.1)] if tooth else []
    names = ["back"] + [""] * (len(points) - 1)
    return write_case(folder, [{"points": points, "names": names}], poisson=0.3, clamped="back")


def polygon(folder: Path, sides: int = 12) -> Path:
    """Regular and supported, so that every corner is strongly singular."""
    angles = 2 * np.pi * np.arange(sides) / sides
    points = np.column_stack([np.cos(angles), np.sin(angles)]).tolist()
    return write_case(folder, [{"points": points}], poisson=0.3, supported="all")


def perforated(folder: Path, columns: int = 10, rows: int = 10, **options: float) -> Path:
    """Free holes at a pitch of two diameters, in a clamped rectangle of height 1."""
    centres = (np.indices((columns, rows)).reshape(2, -1).T + 0.5) / rows
    holes = [{"centre": centre, "radius": 0.25 / rows} for centre in centres.tolist()]
    rim = rectangle(columns / rows, 1.0) | {"name": "rim"}
    return write_case(folder, [rim, *holes], poisson=0.3, clamped="rim", **options)


def fine_mesh(folder: Path, size: int = 158) -> Path:
    """The clamped unit square in 2 size² irregular triangles."""
    points = np.indices((size + 1, size + 1)).reshape(2, -1).T / size
    is_inner = ((points > 0) & (points < 1)).all(axis=1)
    points[is_inner] += np.random.default_rng(0).uniform(-0.25, 0.25, (is_inner.sum(), 2)) / size
    triangles = Delaunay(points).simplices
    with (folder / "fine.off").open("w") as file:
        file.write(f"OFF\n{len(points)} {len(triangles)} 0\n")
        np.savetxt(file, points, "%.17g %.17g 0")
        np.savetxt(file, triangles, "3 %d %d %d")
    return write_case(folder, [], input="fine.off", clamped="all")


def rectangle(width: float, height: float) -> dict[str, Any]:
    return {"points": [(0.0, 0.0), (width, 0.0), (width, height), (0.0, height)]}


def write_case(folder: Path, outline: list[dict[str, Any]], **options: Any) -> Path:
    """With = for its colons, JSON is TOML's form for values on one line."""
    keys = options | ({"outline": outline} if outline else {})
    lines = (f"{key} = {json.dumps(keys[key], separators=(', ', ' = '))}\n" for key in keys)
    path = folder / "case.toml"
    path.write_text("".join(lines))
    return path
