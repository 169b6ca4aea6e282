"""The terms of the shifts s in a plate's plane. With ε = sym ∇s and κ = ∇²u,

    a: ∫ (ε - 𝐀⁻¹𝐁κ):𝐀 (ε - 𝐀⁻¹𝐁κ)  +  along ribs ∫ EA (t·εt - e t·κt)²,
    b: ∫ m |s - e∇u|², over cells and along lines.

Bending keeps its stiffness 𝐃 - 𝐁𝐀⁻¹𝐁, and a rib its own EI. So each term is a sum of squares, and
the bending element is the same with stretching and without.
"""

import numpy as np

from platevem.arrays import Array
from platevem.element.derivatives import Derivatives
from platevem.space.sheets import Sheet, Strained, Strips
from platevem.space.terms.attached import SumOfSquares
from platevem.space.terms.base import Balance, Energies, Form, Gradients, StrongForm
from platevem.space.terms.by_parts import of_fluxes, of_forces, of_moments
from platevem.space.terms.cut import CutWorkset
from platevem.space.worksets import apply, fields_of

# Times the order: the weight of a cut mass's highest degrees, as in `CutMass.residual`.
_ROUGHNESS = 0.5


class Stretching(SumOfSquares):
    def roots(self, sheet: Sheet) -> Array:
        roots = np.linalg.cholesky(sheet.areas[:, None, None] * sheet.medium["stiffness"])
        consistent = roots.swapaxes(1, 2) @ sheet.strains.reshape(len(roots), 3, -1)
        return _stabilised(sheet, consistent, self._weights(sheet))

    def forces(self, sheet: Sheet, u: Strained) -> Array:
        """(vectors, cells, 3, polynomials): N."""
        return sheet.medium["stiffness"] @ self._strains(sheet, u)

    def product(self, sheet: Sheet, u: Strained) -> Array:
        loads = _loads(sheet, sheet.strains, self.forces(sheet, u), u, self._weights(sheet))
        if u.moments is not None:
            on_bending = apply(sheet.mean_curvatures.swapaxes(1, 2), u.moments)
            loads[..., : sheet.first] += sheet.areas[:, None] * on_bending
        return loads

    def strong_form(self, sheet: Sheet, u: Strained, factors: Array) -> StrongForm:
        forces = factors[:, None, None, None] * self.forces(sheet, u)
        in_plane = of_forces(sheet.base, forces)
        if not sheet.first:
            return in_plane
        moments = -sheet.medium["coupling"].swapaxes(1, 2) @ forces
        moments[..., 0] += 0 if u.moments is None else u.moments
        return StrongForm(*of_moments(sheet.base, moments)[:2], *in_plane[2:])

    def gradients(self, sheet: Sheet, u: Strained, v: Strained) -> Gradients:
        areas = sheet.areas[:, None, None]
        products = self._strains(sheet, u) @ self._strains(sheet, v).swapaxes(2, 3)
        found = {("sheets", "stiffness"): areas * products}
        if sheet.first:
            found["sheets", "coupling"] = -areas * sum(
                self.forces(sheet, one) @ _derivatives(sheet, other, 2).swapaxes(2, 3)
                for one, other in ((u, v), (v, u))
            )
        return found

    def energies(self, sheet: Sheet, u: Strained) -> Energies:
        strains, stiffness = self._strains(sheet, u), sheet.medium["stiffness"]
        energy = sheet.areas * (strains * (stiffness @ strains)).sum(axis=(2, 3))
        remainders = apply(sheet.remainders, u.values[..., sheet.first :])
        stabilisation = self._weights(sheet) * np.square(remainders).sum(axis=2)
        diagonal = np.einsum("ckk,ckpu,ckpu->cu", stiffness, sheet.strains, sheet.strains)
        noise = np.finfo(float).eps * sheet.areas * (u.values**2 * diagonal).sum(axis=2)
        return Energies(energy, noise, stabilisation, 0 * energy)

    def _strains(self, sheet: Sheet, u: Strained) -> Array:
        strains = fields_of(sheet.strains, u.values)
        return strains if u.strains is None else strains - u.strains

    def _weights(self, sheet: Sheet) -> Array:
        typical = np.trace(sheet.medium["stiffness"], axis1=1, axis2=2) / 3
        return sheet.base.alpha.stiffness * typical / 2


class SheetMass(SumOfSquares):
    """The mass is that of the workset's cells, with that of any cut regions."""

    def roots(self, sheet: Sheet) -> Array:
        if isinstance(sheet.base, CutWorkset):
            roots = np.linalg.cholesky(self._grams(sheet.base, sheet)).swapaxes(1, 2)
            motions = roots[:, None] @ sheet.motions
        else:
            motions = np.sqrt(sheet.base.medium["mass"])[:, None, None, None] * sheet.motions
        return _stabilised(
            sheet, np.sqrt(sheet.areas)[:, None, None, None] * motions, self._weights(sheet)
        )

    def product(self, sheet: Sheet, u: Strained) -> Array:
        return _loads(sheet, sheet.motions, self._momenta(sheet, u), u, self._weights(sheet))

    def strong_form(self, sheet: Sheet, u: Strained, factors: Array) -> StrongForm:
        momenta, workset = self._momenta(sheet, u), sheet.base
        load = momenta.copy()
        if isinstance(workset, CutWorkset):
            means = workset.medium["mass"] + workset.medium["cut_mass"]
            uneven = momenta - means[:, None, None] * fields_of(sheet.motions, u.values)
            highest = slice(1 - 2 * workset.order, None)
            load[..., highest] += _ROUGHNESS * workset.order * uneven[..., highest]
        factors = factors[:, None, None, None]
        if not sheet.first:
            return StrongForm(in_plane=factors * load)
        fluxes = -factors * sheet.medium["mass_offset"][:, None, None] * momenta
        return of_fluxes(workset, fluxes)._replace(in_plane=factors * load)

    def gradients(self, sheet: Sheet, u: Strained, v: Strained) -> Gradients:
        products = fields_of(sheet.motions, u.values) * fields_of(sheet.motions, v.values)
        found = {("zones", "mass"): sheet.areas * products.sum(axis=(2, 3))}
        if sheet.first:
            found["sheets", "mass_offset"] = -sheet.areas * sum(
                (self._momenta(sheet, one) * _derivatives(sheet, other, 1)).sum(axis=(2, 3))
                for one, other in ((u, v), (v, u))
            )
        return found

    def _momenta(self, sheet: Sheet, u: Strained) -> Array:
        motions = fields_of(sheet.motions, u.values)
        if isinstance(sheet.base, CutWorkset):
            return motions @ self._grams(sheet.base, sheet)
        return sheet.base.medium["mass"][:, None, None] * motions

    def _grams(self, workset: CutWorkset, sheet: Sheet) -> Array:
        terms, rows = sheet.motions.shape[2], workset.medium[:, None, None]
        return rows["mass"] * np.eye(terms) + rows["cut_mass"] * workset.grams[:, :terms, :terms]

    def _weights(self, sheet: Sheet) -> Array:
        """The remainders are weighted for their energy, which is up to k⁴ times their square."""
        workset = sheet.base
        return workset.alpha.mass * workset.medium["mass"] * sheet.areas / workset.order**2


class RibStretching(SumOfSquares):
    def roots(self, strips: Strips) -> Array:
        weights = self.coefficients(strips.medium) * strips.base.traces.lengths
        return np.sqrt(weights)[:, None, None] * strips.strains

    def forces(self, strips: Strips, u: Strained) -> Array:
        """(vectors, edges, Legendre terms): P."""
        strains = apply(strips.strains, u.values) - (0 if u.strains is None else u.strains)
        return self.coefficients(strips.medium)[:, None] * strains

    def product(self, strips: Strips, u: Strained) -> Array:
        forces = strips.base.traces.lengths[:, None] * self.forces(strips, u)
        return apply(strips.strains.swapaxes(1, 2), forces)

    def strong_form(self, strips: Strips, u: Strained, factors: Array) -> Balance:
        traces, forces = strips.base.traces, factors * self.forces(strips, u).transpose(1, 2, 0)
        across, rates = traces.curvatures[:, None, None] * forces, traces.along(forces)
        bending = -strips.medium["offset"][:, None, None] * np.array([across, traces.along(rates)])
        return Balance(bending, np.array([across, -rates]))

    def gradients(self, strips: Strips, u: Strained, v: Strained) -> Gradients:
        traces, stiffness = strips.base.traces, np.maximum(self.coefficients(strips.medium), 1e-300)
        left, right = (traces.lengths[:, None] * self.forces(strips, each) for each in (u, v))
        bent = [apply(traces.bending, each.values[..., : strips.first]) for each in (u, v)]
        return {
            ("lines", self.column): (left * right).sum(2) / traces.lengths / stiffness / stiffness,
            ("lines", "offset"): -(left * bent[1] + right * bent[0]).sum(axis=2),
        }

    def energies(self, strips: Strips, u: Strained) -> Energies:
        stiffness = np.maximum(self.coefficients(strips.medium), 1e-300)
        energy = np.square(self.forces(strips, u)).sum(axis=2) / stiffness
        energy *= strips.base.traces.lengths
        # The assembled matrix has the shifts along and across the rib as its unknowns.
        along, traces = np.square(apply(strips.shifts[1], u.values)).sum(axis=2), strips.base.traces
        noise = np.finfo(float).eps * stiffness * traces.order**2 / traces.lengths * along
        return Energies(energy, noise, 0 * energy, 0 * energy)


class StripMass(SumOfSquares):
    def roots(self, strips: Strips) -> Array:
        weights = self.coefficients(strips.medium) * strips.base.traces.lengths
        return np.sqrt(weights)[:, None, None] * np.hstack(strips.motions)

    def product(self, strips: Strips, u: Strained) -> Array:
        return super().product(strips, u.values)

    def strong_form(self, strips: Strips, u: Strained, factors: Array) -> Balance:
        momenta = strips.motions @ u.values.transpose(1, 2, 0)
        momenta *= factors * self.coefficients(strips.medium)[:, None, None]
        bending = np.array([-momenta[0], strips.base.traces.along(momenta[1])])
        return Balance(strips.medium["mass_offset"][:, None, None] * bending, momenta)

    def gradients(self, strips: Strips, u: Strained, v: Strained) -> Gradients:
        traces, lengths = strips.base.traces, strips.base.traces.lengths
        tilts = np.hstack([traces.slope, traces.along(traces.deflection)])
        left, right = (apply(np.hstack(strips.motions), each.values) for each in (u, v))
        tilted = [apply(tilts, each.values[..., : strips.first]) for each in (u, v)]
        on_offset = -(left * tilted[1] + right * tilted[0]).sum(axis=2)
        return {
            ("lines", "mass"): lengths * (left * right).sum(axis=2),
            ("lines", "mass_offset"): lengths * self.coefficients(strips.medium) * on_offset,
        }


STRETCHING = Stretching("stiffness", Form.STIFFNESS, ignores_affine=True)
RIB_STRETCHING = RibStretching("axial_stiffness", Form.STIFFNESS, ignores_affine=True)
SHEET_TERMS = [STRETCHING, SheetMass("stiffness", Form.MASS)]
STRIP_TERMS = [RIB_STRETCHING, StripMass("mass", Form.MASS)]


def _derivatives(sheet: Sheet, u: Strained, degree: int) -> Array:
    """(vectors, cells, components, polynomials): ∇u or ∇²u on a coupled sheet."""
    workset = sheet.base
    of_cells = Derivatives(workset.element, workset.plane)
    operator = workset.on_dofs(of_cells.slopes if degree == 1 else of_cells.curvatures)
    fields = fields_of(operator, u.values[..., : sheet.first])
    return fields / workset.scales[:, None, None] ** degree


def _stabilised(sheet: Sheet, consistent: Array, weights: Array) -> Array:
    """The roots of a term, followed by those of its stabilisation."""
    (cells, size), count = sheet.dofs.shape, sheet.remainders.shape[1]
    consistent = consistent.reshape(cells, -1, size)
    roots = np.zeros((cells, consistent.shape[1] + count, size))
    roots[:, :-count] = consistent
    roots[:, -count:, sheet.first :] = np.sqrt(weights)[:, None, None] * sheet.remainders
    return roots


def _loads(sheet: Sheet, operator: Array, fields: Array, u: Strained, weights: Array) -> Array:
    """The transpose of `fields_of` on some fields over each cell, plus the stabilisation of u."""
    flat = sheet.areas[:, None] * fields.reshape(*fields.shape[:2], -1)
    loads = apply(operator.reshape(len(operator), -1, operator.shape[3]).swapaxes(1, 2), flat)
    remainders = weights[:, None] * apply(sheet.remainders, u.values[..., sheet.first :])
    loads[..., sheet.first :] += apply(sheet.remainders.swapaxes(1, 2), remainders)
    return loads
