"""Turns functions of the space into a `ModeField`."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, offsets_of, take_rows
from platevem.element.arcs import as_complex
from platevem.element.polynomials import dimension_of
from platevem.element.singular_parts import PART
from platevem.space.field import ModeField, SingularParts
from platevem.space.forms import Space
from platevem.space.worksets import Workset, apply, fields_of

_MODES_AT_ONCE = 64


def mode_field(space: Space, vectors: Array, factors: Array) -> ModeField:
    """Some functions, each times its factor, in the mesh's own coordinates. Collective."""
    field = _blank(space, space.worksets, len(vectors))
    for start in range(0, len(vectors), _MODES_AT_ONCE):
        modes = slice(start, start + _MODES_AT_ONCE)
        _fill(field.only(modes), space, space.local_values(vectors[modes]) * factors[modes, None])
    return field


def local_field(space: Space, local: Array) -> ModeField:
    """The same for functions that are given as local vectors."""
    field = _blank(space, space.worksets, len(local))
    _fill(field, space, local)
    return field


def basis_field(space: Space, workset: Workset) -> ModeField:
    """A field on a workset's cells alone, whose modes are the basis functions of their dofs."""
    cells, count = workset.dofs.shape
    own = replace(workset, cells=np.arange(cells))
    field = replace(_blank(space, [own], count, vertices=0), in_plane=None)
    _project(field, space, own, np.eye(count)[:, None].repeat(cells, axis=1), workset.cells)
    return field


def _blank(
    space: Space, worksets: list[Workset], modes: int, vertices: int | None = None
) -> ModeField:
    """With all that does not depend on the functions."""
    mesh, order = space.mesh, space.dofmap.layout.order
    cells, dimension = sum(len(workset.cells) for workset in worksets), mesh.dimension
    terms = dimension_of(order, dimension)
    centroids, axes = np.empty((cells, dimension)), np.empty((cells, dimension, dimension))
    counts = np.zeros(cells, np.int32)
    for workset in worksets:
        element, scales = workset.element, mesh.extent * workset.scales[:, None]
        centroids[workset.cells] = workset.origins + scales * element.centroids
        axes[workset.cells] = element.axes / scales[..., None]
        counts[workset.cells] = _is_present(workset).sum(axis=1)
    entries = counts.sum()
    arrays = np.zeros(entries, PART), np.zeros((entries, terms)), np.zeros((entries, modes))
    vertices = len(mesh.topology.points) if vertices is None else vertices
    shapes = np.zeros((cells, modes, terms)), np.empty((vertices, modes, 1 + dimension))
    in_plane = np.zeros((cells, modes, 5, terms)) if space.medium.stretches else None
    return ModeField(
        mesh, order, centroids, axes, *shapes, SingularParts(counts, *arrays), in_plane
    )


def _fill(field: ModeField, space: Space, local: Array) -> None:
    for workset in space.worksets:
        _project(field, space, workset, local[:, workset.dofs], workset.cells)
    if field.in_plane is not None:
        _fill_in_plane(field.in_plane, space, local)
    field.at_vertices[:] = space.dofmap.at_vertices(local).swapaxes(0, 1)
    field.at_vertices[..., 1:] /= space.mesh.extent


def _fill_in_plane(in_plane: Array, space: Space, local: Array) -> None:
    for sheet in space.sheets:
        values, to_monomials = local[:, sheet.dofs], sheet.base.plane.basis.to_monomials
        shifts = fields_of(sheet.motions[..., sheet.first :], values[..., sheet.first :])
        strains = fields_of(sheet.strains, values) / space.mesh.extent
        for components, own in ((slice(2), shifts), (slice(2, 5), strains)):
            own = own @ to_monomials[..., : own.shape[3]].swapaxes(1, 2)
            in_plane[sheet.base.cells, :, components, : own.shape[3]] = own.swapaxes(0, 1)


def _project(field: ModeField, space: Space, workset: Workset, dofs: Array, cells: Array) -> None:
    """Write functions (modes, cells, dofs) into a field. `cells` are those of the mesh."""
    element, u = workset.element, workset.functions(dofs)
    terms, values = element.to_monomials.shape[2], u.values
    if workset.singular is not None:
        assert element.singular_means is not None
        own = slice(terms, terms + workset.singular.shape[1])
        means = np.moveaxis(element.singular_means, 2, 0)
        if space.dofmap.tips.in_cells[cells].any():
            # Pictures show the polynomial alone. So it should be right at a post or a mass.
            deflections = slice(0, 3 * workset.vertices.shape[1], 3)
            at_vertices = element.interpolation[:, deflections]
            fit = np.linalg.pinv(at_vertices[..., :terms], 1e-2)
            misses = u.unknowns[..., deflections] - apply(at_vertices[..., :terms], values)
            values = values + apply(fit, misses)
            means = means + np.moveaxis(fit @ at_vertices[..., own], 2, 0)
        singular, is_present = field.singular, _is_present(workset)
        entries = take_rows(offsets_of(singular.counts), workset.cells)[1]
        functions, scales = workset.singular.copy(), space.mesh.extent * workset.scales[:, None]
        functions["apex"] = as_complex(workset.origins)[:, None] + scales * functions["apex"]
        functions["scale"] = scales
        singular.functions[entries] = functions[is_present]
        polynomials = apply(element.to_monomials, means).swapaxes(0, 1)
        singular.polynomials[entries, :terms] = polynomials[is_present]
        singular.amplitudes[entries] = u.projection[..., own][:, is_present].T
    field.coefficients[workset.cells, :, :terms] = apply(element.to_monomials, values).swapaxes(
        0, 1
    )


def _is_present(workset: Workset) -> Array:
    """(cells, functions): whether each of its singular functions is more than padding."""
    if workset.singular is None:
        return np.zeros((len(workset.cells), 0), dtype=bool)
    return workset.singular["factors"].any(axis=(2, 3))
