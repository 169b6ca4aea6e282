"""The geometry of the faces of a batch of polyhedra."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.edge import ReferenceEdge


@dataclass(frozen=True)
class Faces:
    membership: Array  # (cells, half-edges, faces), 1 where the half-edge bounds the face
    starts: Array  # (cells, half-edges, 3)
    chords: Array  # (cells, half-edges, 3)
    areas: Array  # (cells, faces)
    normals: Array  # (cells, faces, 3), outward
    centroids: Array  # (cells, faces, 3)
    diameters: Array  # (cells, faces): twice the reach from the centroid

    @staticmethod
    def of(starts: Array, ends: Array, faces: Array) -> "Faces":
        """From the two ends (cells, half-edges, 3) and the face of each half-edge."""
        membership = np.eye(faces.max() + 1)[faces]
        total, chords = membership.swapaxes(1, 2), ends - starts
        hubs = membership @ (total @ starts / total.sum(axis=2, keepdims=True))
        fans = np.cross(starts - hubs, chords) / 2
        areas = np.linalg.norm(total @ fans, axis=2, keepdims=True)
        normals = total @ fans / areas
        fan_areas = np.sum(fans * (membership @ normals), axis=2, keepdims=True)
        centroids = total @ (fan_areas * (hubs + 2 * starts + chords) / 3) / areas
        reach = np.linalg.norm(starts - membership @ centroids, axis=2, keepdims=True)
        diameters = 2 * (membership * reach).max(axis=1)
        return Faces(membership, starts, chords, areas[..., 0], normals, centroids, diameters)

    def quadrature(self, rule: ReferenceEdge) -> tuple[Array, Array]:
        """Points and weighted normals (cells, half-edges, points, 3), on signed fans.

        With k + 1 points on an edge they are exact to degree 2k.
        """
        hubs, fractions = self.membership @ self.centroids, (1 + rule.points[:, None]) / 2
        spokes = (self.starts - hubs)[:, :, None] + fractions * self.chords[:, :, None]
        points = hubs[:, :, None, None] + fractions[:, None] * spokes[:, :, None]
        weights = (fractions * np.outer(rule.weights, rule.weights)).reshape(-1, 1)
        normals = weights * np.cross(self.starts - hubs, self.chords)[:, :, None]
        return points.reshape(normals.shape), normals
