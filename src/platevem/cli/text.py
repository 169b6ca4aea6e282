"""What the command prints for people."""

import shlex
from math import isnan
from typing import Any

from platevem import api
from platevem.limits import DEFAULT_SHAPES


def supports(plate: api.Plate) -> str:
    measures = plate.boundary_measures()
    total = sum(measures.values())
    parts = [f"{name} {size:.6g} ({size / total:.1%})" for name, size in measures.items() if size]
    unit = f" in {plate.length_unit}" if plate.material else ""
    return f"Boundary {'length' if plate.mesh.dimension == 2 else 'area'}{unit}: {', '.join(parts)}"


def step(number: int, step: api.Step, with_count: bool) -> str:
    count = f"{len(step.eigenvalues):5,} modes   " if with_count else ""
    return (
        f"solve {number:2d} {step.cells:10,} cells {step.dofs:11,} unknowns   {count}"
        f"first eigenvalue {step.eigenvalues[0]:<16.10g} "
        f"worst error {_error(step.error_estimates.max()):<8} {sum(step.seconds.values()):7.2f} s"
    )


def modes(result: api.Result, seconds: float) -> str:
    frequencies = result.frequencies
    columns = {
        "mode": [str(i + 1) for i in range(len(result.eigenvalues))],
        "frequency (Hz)": [] if frequencies is None else [f"{f:#.10g}" for f in frequencies],
        "eigenvalue": [f"{value:#.12g}" for value in result.eigenvalues],
        "its relative error": [_error(error) for error in result.error_estimates],
    }
    padded = [
        [entry.rjust(max(map(len, [title, *entries]))) for entry in (title, *entries)]
        for title, entries in columns.items()
        if entries
    ]
    rigid = f" Rigid modes set apart: {result.rigid_modes}." if result.rigid_modes else ""
    summary = f"Order {result.order}, {result.dofs:,} unknowns, {seconds:.2f} s.{rigid}"
    return "\n".join(["", *map("   ".join, zip(*padded, strict=True)), "", summary])


def shapes_left_out(result: api.Result, saved_in: str) -> list[str]:
    """A line on the modes that the ParaView file lacks by default, if there are any."""
    count = len(result.eigenvalues)
    if count <= DEFAULT_SHAPES:
        return []
    others = f"{DEFAULT_SHAPES + 1}-{min(2 * DEFAULT_SHAPES, count)}"
    return [
        f"modes.vtu has the first {DEFAULT_SHAPES} of the {count:,} mode shapes. For others: "
        f"platevem report {shlex.quote(saved_in)} --shapes {others}"
    ]


def description(facts: dict[str, Any]) -> str:
    is_plane = facts["dimension"] == 2
    measure, facets, facet_measure = (
        ("area", "edges", "length") if is_plane else ("volume", "faces", "area")
    )

    def part(facts: dict[str, Any]) -> str:
        size = f"{facet_measure} {facts['measure']:.6g}"
        return f"{facts['facets']:,} {facets}, {size}, {_box(facts)}"

    lines = [
        f"Mesh:    {facts['dimension']}D, {facts['cells']:,} cells, "
        f"{facts['vertices']:,} vertices, "
        f"{facts['pieces']} piece{'s' * (facts['pieces'] > 1)}, {measure} {facts['measure']:.6g}"
        + ("" if facts["refinable"] else "; it cannot be refined"),
        f"Extent:  {_box(facts)} (unit: {facts['length_unit'] or 'not stated'})",
        f"Quality: cell diameters {facts['smallest_cell']:.3g} to {facts['largest_cell']:.3g}, "
        f"worst aspect ratio {facts['worst_aspect_ratio']:.3g}, "
        f"up to {facts['most_vertices']} vertices a cell",
    ]
    if is_plane:
        lines[-1] += f", smallest angle {facts['smallest_angle']:.3g} degrees"
        lines[-1] += f", {facts['nonconvex_cells']:,} not convex"
    lines.append("Groups:" + ("" if facts["groups"] else "  none"))
    for name, group in (facts["groups"] | {"(unnamed boundary)": facts["unnamed"]}).items():
        lines += [f"  {name}: {part(group)}"] if group else []
    if is_plane:
        lines.append(f"Curves:  {part(facts['curves']) if facts['curves'] else 'none'}")
        lines.append(f"Corners: {facts['corner_count']}")
        for corner in facts["corners"]:
            place = ", ".join(_coordinate(x, facts) for x in corner["point"])
            lines.append(f"  ({place}): {corner['angle']:.5g} degrees")
    return "\n".join(lines + [f"Note: {note}" for note in facts["notes"]])


def _box(facts: dict[str, Any]) -> str:
    ends = [[_coordinate(x, facts) for x in facts[end]] for end in ("low", "high")]
    return ", ".join(
        f"{axis}={low}" if low == high else f"{axis} from {low} to {high}"
        for axis, low, high in zip("xyz", *ends, strict=False)
    )


def _coordinate(value: float, box: dict[str, Any]) -> str:
    """Round-off beside the size of the box reads as 0."""
    size = max(map(abs, box["low"] + box["high"]))
    return f"{value if abs(value) > 1e-10 * size else 0:.8g}"


def _error(estimate: float) -> str:
    return "unknown" if isnan(estimate) else f"{estimate:.1e}"
