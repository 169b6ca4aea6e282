"""What a mesh is, apart from the order and the numbering of its parts."""

from itertools import pairwise

import numpy as np


def places(mesh, nodes):
    """A set of points, without their z where that is zero."""
    points = np.round(mesh.points[np.ravel(nodes)], 9).tolist()
    return frozenset(tuple(point[:2] if point[2:] == [0] else point) for point in points)


def polygons(mesh):
    return [mesh.vertices[start:end] for start, end in pairwise(mesh.offsets)]


def cells(mesh):
    return {places(mesh, polygon) for polygon in polygons(mesh)}


def facets(mesh, name):
    return {places(mesh, facet) for block in mesh.facet_groups[name] for facet in block}


def midpoints(mesh):
    """For each edge that has one, its middle node."""
    edges = [edge for p in polygons(mesh) for edge in zip(p, np.roll(p, -1), strict=True)]
    pairs = zip(edges, mesh.midnodes, strict=True)
    return {places(mesh, edge): min(places(mesh, node)) for edge, node in pairs if node >= 0}


def volumes(mesh):
    """Of convex cells, each of which must be closed: every edge lies in two of its faces."""
    faces, result = polygons(mesh), []
    for start, end in pairwise(mesh.cell_offsets):
        own = faces[start:end]
        edges = [frozenset(e) for f in own for e in zip(f, np.roll(f, 1), strict=True)]
        assert all(edges.count(edge) == 2 for edge in edges)
        points = mesh.points - mesh.points[np.concatenate(own)].mean(axis=0)
        fans = [points[[face[0], *pair]] for face in own for pair in pairwise(face[1:])]
        result.append(np.abs(np.linalg.det(fans)).sum() / 6)
    return result


def shape(*points):
    return frozenset(points)


def says(result, *words):
    """Whether one note holds all the words."""
    return any(all(word in note for word in words) for note in result.notes)
