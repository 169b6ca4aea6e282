"""What `platevem info` prints for people."""

from typing import Any

from platevem.geometry.wording import counted

MOST_SHOWN = 20
_MOST_PLACES = 8  # of the corners, and of the holes of one size


def description(facts: dict[str, Any]) -> str:
    is_plane = facts["dimension"] == 2
    measure, facets, facet_measure = (
        ("area", "edges", "length") if is_plane else ("volume", "faces", "area")
    )

    def part(facts: dict[str, Any]) -> str:
        size = f"{facet_measure} {facts['measure']:.6g}"
        return f"{facts['facets']:,} {facets}, {size}, {_box(facts)}"

    lines = [
        *(f"Warning: {warning}" for warning in facts["warnings"]),
        f"Mesh:    {facts['dimension']}D, {facts['cells']:,} cells, "
        f"{facts['vertices']:,} vertices, "
        f"{facts['pieces']} piece{'s' * (facts['pieces'] > 1)}, {measure} {facts['measure']:.6g}",
        f"Extent:  {_box(facts)} (unit: {facts['length_unit'] or 'not stated'})"
        + (f", thickness {facts['thickness']:.6g}" if facts["thickness"] else ""),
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
    if inner_groups := facts["inner_groups"]:
        lines.append("Inner groups:")
    for name, counts in inner_groups.items():
        held = (f"{n:,} {kind if n > 1 else kind[:-1]}" for kind, n in counts.items() if n)
        lines.append(f"  {name}: {', '.join(held)}")
    if is_plane:
        lines.append(f"Curves:  {part(facts['curves']) if facts['curves'] else 'none'}")
        lines += _holes(facts["holes"])
        lines.append(f"Corners: {facts['corner_count']}")
        for corner in facts["corners"][:_MOST_PLACES]:
            place = ", ".join(_coordinate(x, facts) for x in corner["point"])
            lines.append(f"  ({place}): {corner['angle']:.5g} degrees")
        lines += _more(facts["corner_count"], _MOST_PLACES)
    lines += [drawing_description(facts["drawing"])] if "drawing" in facts else []
    return "\n".join(lines + [f"Note: {note}" for note in facts["notes"]])


def _holes(sizes: list[dict[str, Any]]) -> list[str]:
    count = sum(len(each["centres"]) for each in sizes)
    lines = [f"Holes:   {count:,}" if count else "Holes:   none"]
    for each in sizes[:MOST_SHOWN]:
        name, centres = each["group"] or "{:g} x {:g}".format(*each["size"]), each["centres"]
        places = [f"({', '.join(f'{x:.8g}' for x in point)})" for point in centres[:_MOST_PLACES]]
        more = "".join(_more(len(centres), _MOST_PLACES))[1:]
        lines.append(f"  {name}: {len(centres):,} at {', '.join(places)}{more}")
    return lines + [f"{line} sizes" for line in _more(len(sizes))]


def drawing_description(facts: dict[str, Any]) -> str:
    lines = ["Layers:"]
    for layer in facts["layers"]:
        kinds = [kind for kind in ("line", "arc", "point") if layer[f"{kind}s"]]
        counts = [counted(layer[f"{kind}s"], kind) for kind in kinds]
        use = "not used" if layer["use"] == "none" else layer["use"]
        lines.append(f"  {layer['name']}: {use}; {', '.join(counts)}, {_box(layer)}")
        lines += [f"    its parts: {', '.join(layer['parts'])}"] if layer["parts"] else []
    lines.append("Pieces:" + ("" if facts["pieces"] else "  none"))
    for piece in facts["pieces"][:MOST_SHOWN]:
        lines.append(
            f"  {piece['number']}: {'taken' if piece['taken'] else 'not taken'}; area "
            f"{piece['area']:.6g}, {counted(piece['holes'], 'hole')}, {_box(piece)}, on "
            + ", ".join(piece["layers"])
            + (f"; {piece['remark']}" if piece["remark"] else "")
        )
    lines += _more(facts["piece_count"])
    if count := facts["loose_end_count"]:
        lines.append(f"Loose ends: {count:,}")
        lines += [f"  ({x + 0.0:.8g}, {y + 0.0:.8g})" for x, y in facts["loose_ends"][:MOST_SHOWN]]
    return "\n".join(lines + _more(count))


def _more(count: int, shown: int = MOST_SHOWN) -> list[str]:
    return [f"  and {count - shown:,} more"] if count > shown else []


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
