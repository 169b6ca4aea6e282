"""A layer of any anisotropic material, as orthotropic plies that act exactly as it does."""

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import turning
from platevem.model.material import Material, plane_stiffness
from platevem.model.plies import Ply

# The shares of the thickness between the zeros of the Chebyshev polynomial U₄. The sign of U₄ is
# orthogonal to 1, z and z², so two materials that take turns there each make up half of the
# stiffnesses A, B and D.
_SHARES = -np.diff(np.cos(np.pi * np.arange(6) / 5)) / 2


def orthotropic_plies(ply: Ply, skew: Array) -> list[Ply]:
    """Return plies that act as this one would with the entries `skew` = (Q16, Q26) in Pa.

    With the eigenvalues q₀ ≤ q₁ ≤ q₂ of Q and its eigenstrains e, Q is the mean of the two
    materials q₀ I + 2 (qₖ - q₀) eₖ eₖᵀ. Each is orthotropic in the principal axes of its eₖ.
    """
    assert ply.material and ply.thickness
    stiffness = plane_stiffness(ply.material)
    stiffness[:2, 2] = stiffness[2, :2] = np.sqrt(2) * skew
    (least, *moduli), strains = np.linalg.eigh(stiffness)
    halves = []
    for modulus, strain in zip(moduli, strains.T[1:], strict=True):
        angle = np.arctan2(np.sqrt(2) * strain[2], strain[0] - strain[1]) / 2
        principal = (turning(angle) @ strain)[:2]
        normal = least * np.eye(2) + 2 * (modulus - least) * np.outer(principal, principal)
        (along, coupling), (_, across) = np.linalg.inv(normal).tolist()
        young, poisson = (1 / along, 1 / across), -coupling / along
        material = Material(young, poisson, ply.material.density, shear=float(least / 2))
        halves.append((ply.angle + float(np.degrees(angle)), material))
    return [Ply(*halves[k % 2], ply.thickness * float(share)) for k, share in enumerate(_SHARES)]
