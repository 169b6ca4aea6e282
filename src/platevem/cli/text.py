"""What a solve prints for people."""

import shlex
from collections import Counter
from collections.abc import Collection
from itertools import accumulate
from math import isnan

from platevem import api
from platevem.api.wrapper import unwrapped
from platevem.limits import DEFAULT_AIM_3D, DEFAULT_SHAPES
from platevem.model.parts import Part
from platevem.report import response_facts
from platevem.report.facts import error_text
from platevem.response.answer import Answer

NO_ANALYSIS = (
    "Note: The loads and probes were not used. "
    "Add a table [static], [harmonic], [random] or [shock]."
)
_MOST_ROWS = 40  # of a response's table
_MOST_PARTS = 6  # that are named one by one


def size(plate: api.Plate) -> str:
    """What would show a wrong unit. Collective."""
    sides = " x ".join(f"{span:.6g}" for span in plate.mesh.spans())
    if plate.mesh.dimension == 3:
        return f"Body: {sides}, volume {plate.area:.6g}"
    if not plate.material:
        return f"Plate: {sides}, mass {_mass(plate)} (no material: D = rho t = 1)"
    unit = plate.length_unit
    plies = f" in {len(plate.plies)} plies" if plate.plies and len(plate.plies) > 1 else ""
    return f"Plate: {sides} {unit}, {plate.thickness:.6g} {unit} thick{plies}, mass {_mass(plate)}"


def attached(plate: api.Plate) -> list[str]:
    """A line on the parts, and one on what acts in the plane, if there are any."""
    places = Counter(part.title for part in plate.parts if isinstance(part.body, api.Column))
    parts = [*{p.title if p.title in places else n: p for n, p in enumerate(plate.parts)}.values()]
    named = [_part(part, places[part.title]) for part in parts[:_MOST_PARTS]]
    if others := len(parts) - len(named):
        named.append(f"and {others:,} more")
    in_plane = ["stretching"] * plate.stretching
    if (prestress := plate.prestress) and prestress.forces:
        in_plane.append("Nx, Ny, Nxy = {:g}, {:g}, {:g} N/m".format(*prestress.forces))
    if prestress and prestress.temperature is not None:
        in_plane.append(f"temperature {prestress.temperature:+g} K")
    lines = {"Attached": named, "In the plane": in_plane}
    return [f"{title}: {'; '.join(items)}" for title, items in lines.items() if items]


def supports(plate: api.Plate) -> str:
    measures = plate.boundary_measures()
    total = sum(measures.values())
    parts = [f"{name} {size:.6g} ({size / total:.1%})" for name, size in measures.items() if size]
    unit = f" in {plate.length_unit}" if plate.material else ""
    return f"Boundary {'length' if plate.mesh.dimension == 2 else 'area'}{unit}: {', '.join(parts)}"


def step(number: int, step: api.Step, with_count: bool) -> str:
    count = f"{len(step.eigenvalues):5,} modes   " if with_count else ""
    worst = error_text(step.error_estimates.max())
    return (
        f"solve {number:2d} {step.cells:10,} cells {step.dofs:11,} unknowns   {count}"
        f"first eigenvalue {step.eigenvalues[0]:<16.10g} "
        f"worst error {worst:<8} {sum(step.seconds.values()):7.2f} s"
    )


def tables(result: api.Result, seconds: float) -> str:
    of_buckling = [_buckling(result.buckling)] if result.buckling else []
    of_responses = map(_response, unwrapped(result).answers)
    return "\n".join([_modes(result, seconds), *of_buckling, *of_responses])


def _buckling(buckling: api.Buckling) -> str:
    columns = {
        "shape": [str(i + 1) for i in range(len(buckling.factors))],
        "buckling factor": [f"{factor:#.10g}" for factor in buckling.factors],
        "its relative error": [error_text(error) for error in buckling.error_estimates],
    }
    if not len(buckling.factors):
        return "\nBuckling: no factor."
    summary = f"Buckling at these multiples of the prestress. {buckling.dofs:,} unknowns"
    return "\n".join(["", f"{summary}, {buckling.seconds:.2f} s.", "", *_aligned(columns)])


def _response(answer: Answer) -> str:
    lines = ["", response_facts.summary(answer)]
    for columns in filter(None, (response_facts.probes(answer), response_facts.supports(answer))):
        shown = {title: entries[:_MOST_ROWS] for title, entries in columns.items()}
        lines += ["", *_aligned(shown)]
        if others := max(len(next(iter(columns.values()))) - _MOST_ROWS, 0):
            lines.append(f"and {others:,} more rows, which --json and --out give")
    return "\n".join([*lines, "", remark] if (remark := answer.on_singular_points) else lines)


def _aligned(columns: dict[str, list[str]]) -> list[str]:
    padded = [
        [entry.rjust(max(map(len, [title, *entries]))) for entry in (title, *entries)]
        for title, entries in columns.items()
        if entries
    ]
    return list(map("   ".join, zip(*padded, strict=True)))


def _modes(result: api.Result, seconds: float) -> str:
    frequencies, fractions = result.frequencies, result.effective_mass_fractions
    columns = {
        "mode": [str(i + 1) for i in range(len(result.eigenvalues))],
        "frequency (Hz)": [] if frequencies is None else [f"{f:#.10g}" for f in frequencies],
        "eigenvalue": [f"{value:#.12g}" for value in result.eigenvalues],
        "its relative error": [error_text(error) for error in result.error_estimates],
        "effective mass": [_share(fraction) for fraction in fractions],
        "running sum": [_share(total) for total in accumulate(fractions)],
        "in plane": [_share(f) for f in result.in_plane_fractions if result.plate.stretching],
    }
    rigid = f" Rigid modes set apart: {result.rigid_modes}." if result.rigid_modes else ""
    summary = f"Order {result.order}, {result.dofs:,} unknowns, {seconds:.2f} s.{rigid}"
    mass = f"Total mass {_mass(result.plate)}, of which the effective masses are fractions."
    return "\n".join(["", *_aligned(columns), "", mass, summary])


def way_to_more_digits(result: api.Result, options: Collection[str]) -> list[str]:
    """A line for a rough result that no option of the user's has cut short."""
    is_default = result.tol is None and {"steps", "max_dofs", "refine"}.isdisjoint(options)
    if not is_default or all(result.error_estimates <= DEFAULT_AIM_3D):
        return []
    return [f"A default run in 3D keeps its mesh small. To go on, pass --tol {DEFAULT_AIM_3D:g}."]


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


def _part(part: Part, columns: int) -> str:
    if isinstance(part.body, api.Column):
        return f"{part.title} (at {columns:,} point{'s' * (columns > 1)})"
    feature = part.feature
    if part.body:
        place = f"on {part.measure:,.0f} feet" if isinstance(feature, api.Point) else "welded"
        return f"{part.title} ({place}, {part.body.mass:g} kg{', springs' * part.body.has_springs})"
    what = [feature.hold] if feature.hold else []
    what += [key.replace("_", " ") for key in feature.amounts if getattr(feature, key)]
    if isinstance(feature, api.Region) and feature.has_section:
        what.append("own section" + " on one side" * feature.is_one_sided)
    if isinstance(feature, api.Line):
        what += [f"rib {'on one side' if feature.is_one_sided else 'in the centre'}"] * bool(
            feature.section
        )
        what += [f"in plane {feature.in_plane}"] * bool(feature.in_plane)
        what += ["pull"] * bool(feature.pull) + ["shear flow"] * bool(feature.shear_flow)
    is_several = isinstance(feature, api.Point) and part.measure > 1
    places = f" at {part.measure:,.0f} points" if is_several else ""
    return f"{part.title} ({', '.join(what) or 'nothing'}{places})"


def _mass(plate: api.Plate) -> str:
    return f"{plate.mass:.6g}" + (" kg" if plate.material else "")


def _share(fraction: float) -> str:
    return "unknown" if isnan(fraction) else f"{fraction:.4f}"
