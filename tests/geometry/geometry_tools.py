"""Meshes with known geometry, and measurements that do not rely on the code under test."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from platevem.arrays import next_in_row, offsets_of, row_of_entry
from platevem.geometry.raw import RawMesh
from platevem.mesh.whole import INTERIOR

HEXAHEDRON = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
LSHAPE = [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)]


def polygons(points, cells, **fields):
    offsets = offsets_of(np.array([len(cell) for cell in cells]))
    return RawMesh(np.array(points, dtype=float), offsets, np.concatenate(cells), **fields)


def polyhedra(points, cells, **fields):
    cell_offsets = offsets_of(np.array([len(cell) for cell in cells]))
    faces = [face for cell in cells for face in cell]
    return polygons(points, faces, cell_offsets=cell_offsets, **fields)


def rows(raw):
    return [raw.vertices[first:last] for first, last in pairwise(raw.offsets)]


def grid(xs, ys=None, **fields):
    """Quadrilaterals between the given coordinates; an integer divides the unit interval."""
    xs, ys = (
        np.linspace(0, 1, v + 1) if np.isscalar(v) else v for v in (xs, xs if ys is None else ys)
    )
    width = len(xs)
    firsts = (np.arange(len(ys) - 1)[:, None] * width + np.arange(width - 1)).reshape(-1, 1)
    points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    return polygons(points, firsts + np.array([0, 1, width + 1, width]), **fields)


def boxes(count, low=(0, 0, 0), size=1.0, **fields):
    numbers = np.arange((count + 1) ** 3).reshape((count + 1,) * 3)
    points = low + size * np.indices(numbers.shape).reshape(3, -1).T / count
    cells = [
        numbers[i : i + 2, j : j + 2, k : k + 2].ravel()[HEXAHEDRON]
        for i, j, k in product(range(count), repeat=3)
    ]
    return polyhedra(points, cells, **fields)


def together(first, second):
    """Both meshes as one, without a shared node."""
    cells = rows(first) + [row + len(first.points) for row in rows(second)]
    both = polygons(np.r_[first.points, second.points], cells)
    if first.cell_offsets is not None:
        both.cell_offsets = np.r_[
            first.cell_offsets[:-1], first.cell_offsets[-1] + second.cell_offsets
        ]
    return both


def fan(outline, centre=None):
    """Triangles from the centre to each edge of a closed outline."""
    count = len(outline)
    centre = np.mean(outline, axis=0) if centre is None else centre
    return polygons([*outline, centre], [[i, (i + 1) % count, count] for i in range(count)])


def ring(inner, outer):
    count = len(inner)
    cells = [[i, count + i, count + (i + 1) % count, (i + 1) % count] for i in range(count)]
    return polygons([*inner, *outer], cells)


def arc(edges, start=0.0, stop=360.0, radius=1.0, centre=(0, 0)):
    """The first point of each edge of an arc, with angles in degrees."""
    angles = np.radians(np.linspace(start, stop, edges + 1)[:-1])
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def line(edges, start, stop):
    return np.linspace(start, stop, edges + 1)[:-1]


def moved(raw, angle=0.0, scale=1.0, shift=0.0):
    """Turned about z, and in space also about x; then scaled and shifted."""
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points = raw.points.copy()
    for axis in range(points.shape[1] - 1):
        points[:, axis : axis + 2] = points[:, axis : axis + 2] @ turn
    return replace(raw, points=scale * points + shift)


def written(raw, form="%.6g"):
    return replace(raw, points=np.char.mod(form, raw.points).astype(float))


def _complex_edges(mesh):
    corners = (mesh.points - mesh.points[0])[mesh.vertices] @ np.array([1, 1j])
    return corners, corners[next_in_row(mesh.offsets)] - corners


def cell_areas(mesh):
    corners, chords = _complex_edges(mesh)
    cells = row_of_entry(mesh.offsets)
    spokes = corners - corners[mesh.offsets[cells]]
    bends = np.where(np.abs(mesh.bends) > 1e-4, mesh.bends, 1.0)
    caps = np.where(
        bends == 1.0, mesh.bends / 12, (bends - np.sin(bends)) / (4 - 4 * np.cos(bends))
    )
    return np.bincount(cells, (spokes.conj() * chords).imag / 2 + caps * np.abs(chords) ** 2)


def area(mesh):
    return cell_areas(mesh).sum()


def corner_count(mesh):
    """The boundary vertices that the solver takes for corners."""
    edges = np.flatnonzero(mesh.tags != INTERIOR)
    chords, bends = _complex_edges(mesh)[1][edges], mesh.bends[edges]
    arriving = np.zeros(len(mesh.points), dtype=complex)
    arriving[mesh.vertices[next_in_row(mesh.offsets)[edges]]] = chords * np.exp(0.5j * bends)
    kinks = np.angle(chords * np.exp(-0.5j * bends) / arriving[mesh.vertices[edges]])
    return int((np.abs(kinks) > 1e-7).sum())


def boundary_length(mesh, group=None):
    chosen = (
        mesh.tags != INTERIOR if group is None else np.isin(mesh.tags, mesh.labels.groups[group])
    )
    return (np.abs(_complex_edges(mesh)[1]) / np.sinc(mesh.bends / (2 * np.pi)))[chosen].sum()


def inner_length(mesh, group):
    chosen = np.isin(mesh.lines, mesh.labels.line_groups.get(group, ()))
    lengths = np.abs(_complex_edges(mesh)[1]) / np.sinc(mesh.bends / (2 * np.pi))
    return (lengths * chosen).sum() / 2


def region_area(mesh, group):
    return (cell_areas(mesh) * np.isin(mesh.zones, mesh.labels.region_groups.get(group, ()))).sum()


def marked(mesh, group):
    chosen = np.isin(mesh.marks, mesh.labels.point_groups[group])
    return sorted(map(tuple, np.round(mesh.points[chosen], 9).tolist()))


def second_order(raw):
    """The mesh with a node in the middle of each edge."""
    ends = np.sort([raw.vertices, raw.vertices[next_in_row(raw.offsets)]], axis=0).T
    edges, midnodes = np.unique(ends, axis=0, return_inverse=True)
    points = np.r_[raw.points, raw.points[edges].mean(axis=1)]
    return replace(raw, points=points, midnodes=len(raw.points) + midnodes.ravel())


def sound(mesh):
    """The 2D mesh, once it is seen to keep the promises of its type."""
    edges = list(zip(mesh.vertices, mesh.vertices[next_in_row(mesh.offsets)], strict=True))
    known = set(edges)
    assert len(known) == len(edges)
    assert [(end, start) in known for start, end in edges] == list(mesh.tags == INTERIOR)
    assert np.array_equal(np.unique(mesh.vertices), np.arange(len(mesh.points)))
    assert np.bincount(mesh.vertices[mesh.tags != INTERIOR]).max() == 1
    assert (cell_areas(mesh) > 0).all()
    assert np.abs(mesh.bends).max() <= np.pi / 4 + 1e-9
    lines = np.zeros(len(edges)) if mesh.lines is None else mesh.lines
    assert not lines[mesh.tags != INTERIOR].any()
    place, inner = {edge: index for index, edge in enumerate(edges)}, mesh.tags == INTERIOR
    twins = [place[edge[::-1]] for edge in edges if edge[::-1] in place]
    assert np.array_equal(lines[inner], lines[twins])
    assert np.array_equal(mesh.bends[inner], -mesh.bends[twins])
    assert mesh.lines is not None or mesh.zones is not None or not mesh.bends[inner].any()
    return mesh


def side_areas(mesh):
    corners = mesh.points[mesh.vertices] - mesh.points[0]
    products = np.cross(corners, corners[next_in_row(mesh.half_face_offsets)])
    return np.add.reduceat(products, mesh.half_face_offsets[:-1]) / 2


def volumes(mesh):
    firsts = mesh.points[mesh.vertices[mesh.half_face_offsets[:-1]]] - mesh.points[0]
    return np.add.reduceat((firsts * side_areas(mesh)).sum(axis=1), mesh.offsets[:-1]) / 3


def surface(mesh):
    return np.linalg.norm(side_areas(mesh)[mesh.tags != INTERIOR], axis=1).sum()


def noted(mesh, words):
    return any(words in note for note in mesh.labels.notes)
