"""Boundary tags from named groups: one tag for each combination of groups."""

import numpy as np

from platevem.arrays import Array, joined
from platevem.geometry.primitives.search import nearest, row_keys
from platevem.geometry.primitives.tolerances import LARGEST_COORDINATE
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets, without_repeats
from platevem.geometry.repair.well_formed import used_nodes
from platevem.mesh.whole import Groups


def tags_of(members: dict[str, Array], count: int) -> tuple[Array, Groups]:
    """The tag of each of `count` facets, and the tags that make up each group.

    `members` holds a mask over the facets for each group. Tag 0 means that a facet is in no group.
    """
    tags = np.zeros(count + 1, dtype=np.int64)  # the extra facet is in no group
    for member in members.values():
        tags = np.unique(2 * tags + np.append(member, False), return_inverse=True)[1]
    tags = tags[:-1]
    return tags, {name: tuple(np.unique(tags[member]).tolist()) for name, member in members.items()}


def canonical_nodes(raw: RawMesh, sites: Array, slit_nodes: Array, tolerance: float) -> Array:
    """For each node, the node that stands for it when groups are matched to facets.

    That is its site, but a node on a slit stands for itself, so that a group can name one side. An
    unused node is treated as the used node that it coincides with, if there is one.
    """
    canonical = sites.copy()
    slit_nodes = slit_nodes[slit_nodes < len(raw.points)]
    canonical[slit_nodes] = slit_nodes
    used = used_nodes(raw)
    unused = (np.abs(raw.points) < LARGEST_COORDINATE).all(axis=1)
    unused[used] = False
    if unused.any() and raw.group_names:
        distances, closest = nearest(raw.points[used], raw.points[unused])
        copies = distances <= tolerance
        canonical[np.flatnonzero(unused)[copies]] = canonical[used[closest[copies]]]
    return canonical


def boundary_members(raw: RawMesh, canonical: Array, variants: list[Facets]) -> dict[str, Array]:
    """For each group that has any, a mask of its boundary facets.

    Each of the `variants` lists all boundary facets, and a group may name a facet in any of them.
    In 2D they are the edges after and before their splitting at hanging nodes.
    """
    keys = np.array([variant.keys(canonical) for variant in variants])
    members = {}
    for name in {**raw.facet_groups, **raw.node_groups}:
        member = np.isin(keys, _facet_keys(raw.facet_groups.get(name, []), canonical)).any(axis=0)
        nodes = canonical[np.asarray(raw.node_groups.get(name, []), dtype=np.int64)]
        for variant in variants:
            named = np.isin(canonical[variant.nodes], nodes)
            member |= np.logical_and.reduceat(named, variant.offsets[:-1])
        if member.any():
            members[name] = member
    return members


def incomplete_groups(
    raw: RawMesh, canonical: Array, boundary: Facets, members: dict[str, Array]
) -> list[str]:
    """The groups of a 3D mesh that list more than their boundary faces, which is lost.

    A set of nodes that covers a patch has a ragged rim, so nodes beside its faces do not count.
    """
    keys, corners = boundary.keys(canonical), canonical[boundary.nodes]
    sizes, solid_nodes, names = np.diff(boundary.offsets), canonical[raw.vertices], []
    for name in raw.group_names:
        member = members.get(name, np.zeros(len(keys), dtype=bool))
        touches = np.isin(corners, corners[member.repeat(sizes)])
        is_beside = np.logical_or.reduceat(touches, boundary.offsets[:-1]).repeat(sizes)
        listed = joined(kind.get(name, corners[:0]) for kind in (raw.node_groups, raw.point_groups))
        strays = np.setdiff1d(canonical[listed], corners[is_beside])
        has_all_faces = np.isin(_facet_keys(raw.facet_groups.get(name, []), canonical), keys).all()
        if not (member.any() and has_all_faces) or np.isin(strays, solid_nodes).any():
            names.append(name)
    return names


def _facet_keys(blocks: list[Array], canonical: Array) -> Array:
    """The keys, as from `Facets.keys`, of the facets that a group lists."""
    keys = [np.zeros(0, dtype=np.uint64)]
    for block in filter(np.size, blocks):
        nodes = canonical[block].ravel()
        offsets, kept = without_repeats(np.arange(0, len(nodes) + 1, block.shape[1]), nodes)
        keys.append(row_keys(np.unique(offsets), nodes[kept]))
    return np.concatenate(keys)
