"""The static problem whose forces prestress a plate. All is collective, and at unit extent.

Its loads are the pulls on the boundary, and the strains and moments that a temperature imposes.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import arc_caps, arc_lengths, as_complex
from platevem.errors import InputError
from platevem.grouping import sums_by_label
from platevem.mesh.base import unit_points
from platevem.mesh.polygons import as_polygons
from platevem.space.forms import Arguments, Space
from platevem.space.gradients import GradientSums
from platevem.space.prestressing import pinned
from platevem.space.residuals import Residuals, imposed_residuals
from platevem.space.rigid import RigidMotions, in_plane_motions
from platevem.space.sheets import Sheet, Strained, add_affine_shifts
from platevem.space.stressed import Stressed, stressed_cells, stressed_ribs
from platevem.space.terms.base import Form
from platevem.space.terms.stretching import RIB_STRETCHING, STRETCHING
from platevem.space.worksets import apply

_BALANCED = 1e-5  # of the loads, which may be given with six digits
_ROUND_OFF = 1e-8  # of the forces that a temperature causes between rigid walls


class Imposed(NamedTuple):
    """Some loads in the plane."""

    cases: int
    strains: dict[Any, Array]  # by block, as in `Strained`
    is_prestress: bool = False  # whether it is the one with the pulls and the thermal moments
    lift: Array | None = None  # (cases, local dofs): shifts of the dofs that are tied to bodies


class Statics:
    """Where nothing couples them to the bending, `space` has only the shifts."""

    def __init__(self, space: Space) -> None:
        self._plain, dofmap, medium = space, space.dofmap, space.medium
        if medium.stretches:
            loose = space.changed(space.rigid_motions)
        else:
            loose = space.changed(in_plane_motions(space.mesh, medium), dofmap.of_shifts())
        self.space = pinned(loose)
        strains: dict[Any, Array] = {}
        for sheet in space.sheets:
            strains[sheet] = np.zeros((1, *sheet.strains.shape[:3]))
            strains[sheet][..., 0] = sheet.medium["expansion"]
        self._pulls = None
        if strips := space.strips:
            strains[strips] = np.zeros((1, *strips.strains.shape[:2]))
            strains[strips][..., 0] = strips.medium["expansion"]
            # An edge's own normal and tangent point the other way if it is reversed.
            mesh, signs = as_polygons(space.mesh), np.ones(len(space.mesh.topology.facets))
            signs[mesh.edges.of_corner[mesh.edges.reversed]] = -1
            self._pulls = np.zeros((*strips.shifts.shape[:3], 1))
            given = np.array([strips.medium["pull"], strips.medium["shear_flow"]])
            self._signs = signs[strips.base.facets]
            self._pulls[:, :, 0, 0] = self._signs * given
        self.prestress = Imposed(1, strains, is_prestress=True)
        self._require_balance(loose.rigid_motions)

    def loads(self, imposed: Imposed) -> Array:
        """(cases, owned unknowns)"""
        space = self.space
        lift = np.zeros((imposed.cases, space.dofmap.local_size))
        at_rest = space.lifted(lift if imposed.lift is None else imposed.lift)
        return -space.loads(self._unbalanced(at_rest, imposed))

    def residuals(self, vectors: Array, imposed: Imposed) -> Residuals:
        arguments = self._arguments(self._values(vectors, imposed), imposed)
        pulls = self._pulls if imposed.is_prestress else None
        return imposed_residuals(self.space, imposed.cases, arguments, pulls)

    def stressed(self, vector: Array) -> list[Stressed]:
        """The blocks of the forces of the prestress's solution, with those that were given."""
        space, values = self.space, self.space.values(vector)
        arguments = self._arguments(values, self.prestress)
        forces = [STRETCHING.forces(each, arguments(each)[0][1])[0] for each in space.sheets]
        if space.dofmap.ties:
            in_bodies = self._in_bodies(self._unbalanced(values, self.prestress)[0])
            for sheet, own in zip(space.sheets, forces, strict=True):
                own[..., 0] += in_bodies[space.dofmap.ties.of_cells[sheet.base.cells]]
        # A plate that is free to expand has none.
        sheets = space.medium.sheets
        most = np.abs(sheets["stiffness"] @ sheets["expansion"][..., None]).max()
        sizes = [np.abs(own[..., 0]).max() for own in forces]
        is_real = space.comm.max(max(sizes, default=0.0)) > _ROUND_OFF * most
        blocks = []
        for sheet, own in zip(space.sheets, forces, strict=True):
            own *= is_real
            own[..., 0] += sheet.medium["forces"]
            blocks.append(stressed_cells(sheet.base, own))
        if (strips := space.strips) and strips.medium["axial_stiffness"].any():
            in_ribs = RIB_STRETCHING.forces(strips, arguments(strips)[0][1])[0]
            blocks.append(stressed_ribs(strips.base, is_real * in_ribs))
        return blocks

    def duals(self, stressed: Sequence[Stressed], local: Array) -> tuple[Imposed, Array]:
        """The loads that tell how g(u, u) depends on the forces, for some local vectors u.

        Also (vectors, cells): the energy of the part of those loads that the cells cannot take.
        """
        space, strains = self.space, dict[Any, Array]()
        missed = np.zeros((len(local), space.mesh.local_cell_count))
        for block in stressed:
            own: Any = space.over(block.base)[1]
            terms = (
                own.strains.shape[-2] if isinstance(own, Sheet) else space.dofmap.layout.order - 1
            )
            stretches, rest = block.stretches(local[:, block.dofs], terms)
            if isinstance(own, Sheet):
                strains[own], stiffness = (
                    stretches,
                    np.linalg.eigvalsh(own.medium["stiffness"])[:, -1],
                )
            else:
                more = own.strains.shape[1] - terms
                strains[own] = np.pad(stretches[:, :, 0], [(0, 0), (0, 0), (0, more)])
                stiffness = own.medium["axial_stiffness"]
            np.add.at(missed.T, block.base.cells, (block.measures * stiffness * rest).T)
        lift = self._stretched_bodies(strains, len(local)) if space.dofmap.ties else None
        return Imposed(len(local), strains, lift=lift), missed

    def add_gradients(self, sums: GradientSums, vector: Array, duals: Array, of: Imposed) -> None:
        """How g(u, u) depends on the medium through the forces, from the solution and the duals.

        That is the dual's work on the pulls, less the form between the two with their strains.
        """
        space, right = self.space, self._arguments(self._values(duals, of), of)
        local = space.local_values(duals) + (0 if of.lift is None else of.lift)
        left = self._arguments(space.values(vector), self.prestress)
        sums.add_terms(space.blocks, left, right, -1.0)
        for sheet in space.sheets:
            dual, areas = right(sheet)[0][1], sheet.areas[:, None]
            found = {("sheets", "expansion"): areas * STRETCHING.forces(sheet, dual)[..., 0]}
            if sheet.first:
                curvatures = apply(sheet.mean_curvatures, dual.values[..., : sheet.first])
                found["sheets", "thermal_moment"] = -areas * curvatures
            sums.add(sheet, found)
        if (strips := space.strips) and len(strips.dofs):
            means = np.einsum("keu,meu->kme", strips.shifts[:, :, 0], local[:, strips.dofs])
            pull, shear_flow = self._signs * means
            found = {("lines", "pull"): pull, ("lines", "shear_flow"): shear_flow}
            if strips.medium["axial_stiffness"].any():
                forces = RIB_STRETCHING.forces(strips, right(strips)[0][1])
                found["lines", "expansion"] = forces[..., 0]
            sums.add(strips, {key: strips.base.traces.lengths * x for key, x in found.items()})

    def _values(self, vectors: Array, imposed: Imposed) -> Array:
        values = self.space.values(vectors)
        return values if imposed.lift is None else values + self.space.lifted(imposed.lift)

    def _arguments(self, values: Array, imposed: Imposed) -> Callable[[Any], Arguments]:
        plain = self.space.arguments(values, Form.STIFFNESS)

        def arguments(block: Any) -> Arguments:
            if block not in imposed.strains:
                return plain(block)
            has_moments = imposed.is_prestress and isinstance(block, Sheet) and block.first
            given = (
                imposed.strains[block],
                block.medium["thermal_moment"][None] if has_moments else None,
            )
            return [(term, Strained(u.values, *given)) for term, u in plain(block)]

        return arguments

    def _unbalanced(self, values: Array, imposed: Imposed) -> Array:
        """(cases, local dofs): this rank's part of the internal forces, less the pulls."""
        forces = self.space.local_sums(values, self._arguments(values, imposed))
        return forces - self._pulled() if imposed.is_prestress else forces

    def _pulled(self) -> Array:
        """(local dofs,): the work of the pulls."""
        loads = np.zeros(self.space.dofmap.local_size)
        if (strips := self.space.strips) and self._pulls is not None:
            work = (self._pulls * strips.shifts).sum(axis=(0, 2))
            np.add.at(loads, strips.dofs, strips.base.traces.lengths[:, None] * work)
        return loads

    def _in_bodies(self, unbalanced: Array) -> Array:
        """(bodies + 1, 3): the mean force that a body adds over its footprint, and then zeros.

        It does the work on a uniform strain there that the plate round it leaves unbalanced.
        """
        bodies, fields = self._uniform_strains
        work = np.zeros((len(self.space.medium.bodies) + 1, 3))
        np.add.at(work, bodies, (fields * unbalanced).T)
        return -self.space.comm.sum(work)

    def _stretched_bodies(self, strains: dict[Any, Array], cases: int) -> Array:
        """The transpose of that: each footprint's dofs at the mean of some strains over it."""
        (bodies, fields), ties = self._uniform_strains, self.space.dofmap.ties
        assert ties
        sums = np.zeros((len(self.space.medium.bodies) + 1, cases, 3))
        for sheet in self.space.sheets:
            integrals = sheet.areas[:, None] * strains[sheet][..., 0]
            np.add.at(sums, ties.of_cells[sheet.base.cells], integrals.swapaxes(0, 1))
        return np.einsum("umk,ku->mu", self.space.comm.sum(sums)[bodies], fields)

    @cached_property
    def _uniform_strains(self) -> tuple[Array, Array]:
        """Each local dof's body or -1, and (3, local dofs) its unit strains over its area."""
        space, mesh, ties = self.space, as_polygons(self.space.mesh), self.space.dofmap.ties
        assert ties
        fields, bodies = np.zeros((6, space.dofmap.local_size)), space.dofmap.tied_bodies()
        add_affine_shifts(fields, space.dofmap, space.sheets, np.r_[np.eye(3), 1j * np.eye(3)])
        centres = unit_points(mesh, space.medium.bodies["centre"])
        fields = fields.reshape(2, 3, -1)
        (xx, xy), (yx, yy) = fields[:, 1:] - fields[:, :1] * centres[bodies].T
        areas = sums_by_label(ties.of_cells + 1, len(centres) + 1, mesh.rings.areas)
        areas = np.append(space.comm.sum(areas)[1:], 0)[bodies] / mesh.extent**2
        return bodies, np.array([xx, yy, (xy + yx) / np.sqrt(2)]) / np.where(areas, areas, np.inf)

    def _require_balance(self, rigid: RigidMotions) -> None:
        """By the exact resultants, which the traces of a low order miss on an arc."""
        space, mesh = self.space, as_polygons(self.space.mesh)
        lines, bends = space.medium.lines[mesh.corners["line"]], mesh.corners["bend"]
        chords, loads = mesh.rings.chords / mesh.extent, lines["shear_flow"] - 1j * lines["pull"]
        lengths, forces = arc_lengths(chords, bends), loads * chords
        middles = as_complex(unit_points(mesh, mesh.corners["point"])) + chords / 2
        moments = (middles.conj() * forces).imag + loads.real * arc_caps(bends) * lengths**2
        works = rigid.coefficients[:, 3:] @ np.array([forces.real, forces.imag, moments])
        works *= rigid.pieces[:, None] == mesh.cells["piece"][mesh.cell_of_corner]
        total, *work = space.comm.sum(np.r_[np.abs(loads) @ lengths, works.sum(axis=1)])
        if (left := np.linalg.norm(work)) > _BALANCED * total:
            titles = space.medium.pulled_lines
            raise InputError(
                f"the plate is free to move in its plane, and {min(100 * left / total, 100):.3g}% "
                f"of the pull of {', '.join(titles)} is not in balance. Balance the forces and "
                "their moment, or hold an edge with in_plane. A shear_flow counts counter-clockwise"
            )
