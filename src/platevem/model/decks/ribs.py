"""Turns a deck's bars into ribs along the edges of its cells."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Card, RawDeck, Stock
from platevem.formats.structure import Bars
from platevem.geometry.primitives.search import index_of
from platevem.geometry.wording import node_name
from platevem.grouping import members_by_label
from platevem.model.decks.springs import leave_out
from platevem.model.decks.surface import Surface
from platevem.model.profiles import Profile

_DIGITS = 4  # to which bars must agree to form one rib
_NO_OFFSET = 3e-3  # of the radius of gyration: a smaller offset changes EI by 1e-5
_EVEN = 0.01  # of the same, or of the length: by this the two ends' offsets may differ
# A bar beside its line is moved onto it, up to this distance times the wavenumber.
_BESIDE = 0.3


@dataclass(frozen=True)
class Rib:
    """In the deck's units. The constants are those of a `Profile`."""

    group: str
    card: Card
    stock: Stock | str
    area: float
    inertia: float
    polar: float
    torsion: float
    offset: float
    mass: float  # per length, beyond that of the material
    rolling: float  # the inertia of that mass

    def in_middle(self) -> "Rib":
        """The same where the plate's middle plane cannot stretch, so that it bends about that."""
        more = self.area * self.offset**2
        return replace(self, inertia=self.inertia + more, polar=self.polar + more, offset=0.0)


def ribs_of(surface: Surface, deck: RawDeck, level: float, wavenumber: float) -> list[Rib]:
    """Add a group for each. Heights count from the `level` above the nodes."""
    ribs: list[Rib] = []
    for bars in deck.bars:
        with deck.obstacles.gathering():
            for rib, edges in _alike(surface, bars, level, wavenumber):
                ribs.append(replace(rib, group=f"deck: rib {len(ribs) + 1}"))
                surface.mesh.facet_groups[ribs[-1].group] = [edges]
    return ribs


def _alike(
    surface: Surface, bars: Bars, level: float, wavenumber: float
) -> list[tuple[Rib, Array]]:
    section, (corners, halves) = bars.section, _edges_under(surface, bars)
    chords = np.diff(surface.mesh.points[bars.ends], axis=1)[:, 0]
    lengths = np.linalg.norm(chords, axis=1)
    along = chords / lengths[:, None]
    frames = np.stack([along, np.cross(surface.normal, along), 0 * along + surface.normal], axis=1)
    centroids = bars.offsets + (section.centroid @ bars.axes)[:, None]
    short, aside, heights = np.einsum("bij,bej->ibe", frames, centroids)
    polar = float(np.trace(section.moments))
    radius = np.sqrt(polar / section.area) if section.area and polar else 1e-3 * surface.size
    is_slanted = np.maximum(np.ptp(aside, axis=1), np.ptp(heights, axis=1)) > _EVEN * radius
    _refuse(surface, bars, is_slanted, "has other offsets at its two ends")
    _refuse(surface, bars, np.abs(short).max(axis=1) > _EVEN * lengths, "is offset along itself")
    if (farthest := np.abs(aside).max()) > _NO_OFFSET * radius:
        cause = "puts its centroid beside its nodes, along the plate"
        leave_out(surface.mesh, bars.card, cause, farthest * wavenumber, _BESIDE)

    heights, upward = heights.mean(axis=1) - level, bars.axes @ surface.normal
    heights *= np.abs(heights) > _NO_OFFSET * radius
    inertias = np.einsum("bi,ij,bj->b", upward, section.moments, upward).clip(min=0)
    walls = sum(Profile("bar", *sizes).constants.torsion for sizes in section.walls)
    values = np.column_stack([inertias, heights, bars.masses])
    scales = np.array([polar or 1, radius, np.abs(bars.masses).max() or 1])
    labels = np.unique((values / scales).round(_DIGITS) + 0.0, axis=0, return_inverse=True)[1]
    found = []
    for rows in members_by_label(labels.ravel()):
        inertia, height, mass = values[rows].mean(axis=0).tolist()
        constants = section.area, inertia, polar, section.torsion + walls, height
        rib = Rib("", bars.card, bars.stock, *constants, mass, bars.rolling)
        counts = np.bincount(corners[rows], halves[rows], len(surface.edges))
        is_half = np.isin(np.arange(len(corners)), rows) & (counts[corners] % 2 > 0)
        _refuse(surface, bars, is_half, "covers half an edge of the shells")
        # Bars on the same edge add up.
        found += [(rib, surface.edges[counts >= n]) for n in range(2, int(counts.max()) + 1, 2)]
    return found


def _edges_under(surface: Surface, bars: Bars) -> tuple[Array, Array]:
    """The edge of each bar, as a row of the surface's, and how many of its halves it covers."""
    count, pairs, middles = len(surface.points), surface.edges, surface.mesh.midnodes
    rows, halves = np.arange(len(pairs)), np.full(len(pairs), 2)
    if middles is not None:
        own = np.flatnonzero(middles >= 0).repeat(2)
        pieces = np.column_stack([pairs[middles >= 0].ravel(), middles[own]])
        pairs, rows = np.vstack([pairs, pieces]), np.append(rows, own)
        halves = np.append(halves, np.ones(len(own), dtype=int))
    # Of the two cells beside an edge, both halves must choose the same.
    keys, firsts = np.unique(np.sort(pairs, axis=1) @ [count, 1], return_index=True)
    found = index_of(np.sort(bars.ends, axis=1) @ [count, 1], keys)
    _refuse(surface, bars, found < 0, "follows no edge of the shells")
    return rows[firsts[found]], halves[firsts[found]]


def _refuse(surface: Surface, bars: Bars, is_refused: Array, cause: str) -> None:
    for ends in bars.ends[is_refused][:1]:
        start, end = (node_name(surface.mesh, node) for node in ends)
        raise bars.card.refusal(f"has a bar from {start} to {end} that {cause}")
