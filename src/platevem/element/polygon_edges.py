"""The edges of a batch of polygons at their Gauss points, and the work that loads do on them."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import arc_lengths, arc_offsets, arc_tangents, as_complex, as_vectors
from platevem.element.edge import ReferenceEdge
from platevem.element.layout import Layout


@dataclass(frozen=True)
class Edges:
    """Directions are complex numbers."""

    reference: ReferenceEdge
    lengths: Array  # (cells, edges)
    curvatures: Array  # (cells, edges)
    points: Array  # (cells, edges, points, 2)
    weights: Array  # (cells, edges, points)
    normals: Array  # (cells, edges, points), outward
    end_tangents: Array  # (cells, edges, 2)

    @staticmethod
    def of(vertices: Array, bends: Array, reference: ReferenceEdge) -> "Edges":
        starts = as_complex(vertices)[..., None]
        chords, bends = np.roll(starts, -1, axis=1) - starts, bends[..., None]
        if not bends.any():  # which spares the trigonometry at each point
            bends = np.zeros((1, 1, 1))
        lengths = arc_lengths(chords, bends)
        return Edges(
            reference=reference,
            lengths=lengths[..., 0],
            curvatures=(bends / lengths)[..., 0],
            points=as_vectors(starts + arc_offsets(chords, bends, reference.points)),
            weights=lengths * reference.weights,
            normals=-1j * arc_tangents(chords, bends, reference.points),
            end_tangents=arc_tangents(chords, bends, np.array([-1.0, 1.0])),
        )

    @property
    def spans(self) -> Array:
        """In the form of `Element.facet_spans`."""
        return as_vectors((self.normals * self.weights).sum(axis=2))

    def unknowns(self, values: Array, slopes: Array, order: int) -> Array:
        """(cells, unknowns on edges, functions), from u and ∂ₙu at the points."""
        layout, moments = Layout(2, order), self.reference.moments
        of_values = moments[: layout.deflection_moments] @ values
        of_slopes = moments[: layout.slope_moments] @ slopes
        means = np.concatenate([of_values, of_slopes], axis=2)
        return means.reshape(len(values), -1, values.shape[-1])

    def work(self, force: Array, twisting: Array, bending: Array) -> Array:
        """∮ (force v + twisting ∂ₜv + bending ∂ₙv), for loads (cells, edges, points, functions).

        Returns its coefficients (cells, functions, unknowns) for v's vertex and edge unknowns.
        """
        reference, lengths = self.reference, self.lengths[..., None, None]

        def mean(load: Array, shape_functions: Array) -> Array:
            """(cells, edges, shape functions, functions)"""
            return (shape_functions.T * reference.weights) @ load

        on_deflection = lengths * mean(force, reference.deflection)
        on_deflection += 2 * mean(twisting, reference.deflection_rate)
        on_slope = lengths * mean(bending, reference.slope)

        def at_both_ends(ends: Array) -> Array:
            return ends[:, :, 0] + np.roll(ends[:, :, 1], 1, axis=1)

        along, across = lengths / 2 * on_deflection[:, :, 1:4:2], on_slope[:, :, :2]
        on_gradient = at_both_ends(self.end_tangents[..., None] * (along - 1j * across))
        on_value = at_both_ends(on_deflection[:, :, 0:4:2])
        on_vertices = np.stack([on_value, on_gradient.real, on_gradient.imag], axis=2)
        on_edges = np.concatenate([on_deflection[:, :, 4:], on_slope[:, :, 2:]], axis=2)
        flat = (len(force), -1, force.shape[-1])
        return np.hstack([part.reshape(flat) for part in (on_vertices, on_edges)]).swapaxes(1, 2)


@dataclass(frozen=True)
class Loads:
    """The moments and shears of some functions, each (cells, edges, points, functions)."""

    bending: Array  # Mₙₙ
    twisting: Array  # Mₙₜ
    shear: Array  # Qₙ = n·div M, which is ∂ₙΔ for an isotropic law
    kirchhoff_shear: Array  # Vₙ = Qₙ + ∂ₛMₙₜ

    @staticmethod
    def of(edges: Edges, mean: Array, deviator: Array, rate: Array, divergence: Array) -> "Loads":
        """From M as its `mean` and `deviator`, the deviator's `rate` along the edge, and div M.

        Turning into the frame (n, t) keeps the mean, and multiplies the deviator by conj(n)².
        """
        to_frame = np.conj(edges.normals[..., None])
        turned, shear = to_frame**2 * deviator, (to_frame * divergence).real
        # Along an arc Mₙₜ changes also because the frame turns.
        turning = 2 * edges.curvatures[..., None, None] * turned.real
        twisting_rate = (to_frame**2 * rate).imag - turning
        # BLAS takes no view of a real or an imaginary part.
        return Loads(mean + turned.real, turned.imag.copy(), shear.copy(), shear + twisting_rate)

    def tractions(self, edges: Edges) -> Array:
        """In the form of `Element.tractions`."""
        lengths, normals = edges.lengths[..., None, None], edges.normals[:, :, None]
        means = lengths * edges.reference.moments
        x, y, bending, twisting = (
            means * normals.real,
            means * normals.imag,
            self.bending,
            self.twisting,
        )
        moment = x @ bending - y @ twisting, y @ bending + x @ twisting
        shear, kirchhoff_shear = (lengths * (means @ q) for q in (self.shear, self.kirchhoff_shear))
        return np.stack([*moment, shear, means @ bending, kirchhoff_shear], axis=2)


def deviator_of(moments: Array) -> Array:
    """(M_xx - M_yy) / 2 + i M_xy, for moments (2, 2, ...)."""
    return (moments[0, 0] - moments[1, 1]) / 2 + 1j * moments[0, 1]
