"""Vertices, edges or faces that several ranks hold, found by their global keys."""

from typing import Any

import numpy as np

from platevem.arrays import Array, ranges
from platevem.parallel.comm import Comm, Route


def scramble(keys: Array) -> Array:
    """A 64-bit hash of each integer (the SplitMix64 finaliser)."""
    mixed = keys.astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return mixed ^ mixed >> np.uint64(31)


class Sharing:
    """Who else holds each of this rank's entities. The lowest sharer is the owner.

    `keys` are sorted and distinct. Only `candidates`, the entities on the surface of this
    rank's piece, are looked up, so traffic follows that surface. All methods are collective.
    """

    def __init__(self, comm: Comm, keys: Array, candidates: Array) -> None:
        self.comm = comm
        self.keys = keys
        self.owned = np.ones(len(keys), dtype=bool)
        if comm.size == 1:
            return
        shared_keys, partners = _partners(comm, keys[candidates]).T
        # Two ranks list their common entities in the same order: by key.
        order = np.lexsort((shared_keys, partners))
        partners = partners[order]
        self._entities = np.searchsorted(keys, shared_keys[order])
        self._counts = np.bincount(partners, minlength=comm.size)
        self.owned[self._entities[partners < comm.rank]] = False

        # All sharers combine in order of rank, and so get the same sum to the last bit.
        self._shared = np.unique(self._entities)
        entities = np.concatenate([self._entities, self._shared])
        ranks = np.concatenate([partners, np.full(len(self._shared), comm.rank)])
        self._by_entity = np.lexsort((ranks, entities))
        self._starts = np.searchsorted(entities[self._by_entity], self._shared)

    def __len__(self) -> int:
        return len(self.keys)

    def combine(self, values: Array, operation: Any = np.add) -> Array:
        """Reduce values (entities, ...) over the sharers, in place."""
        if self.comm.size > 1:
            received = self.comm.exchange(values[self._entities], self._counts, self._counts)
            terms = np.concatenate([received, values[self._shared]])[self._by_entity]
            values[self._shared] = operation.reduceat(terms, self._starts)
        return values

    def from_owner(self, values: Array) -> Array:
        """Give every sharer the owner's values, in place."""
        if self.comm.size > 1:
            values[~self.owned] = 0
        return self.combine(values)


def look_up(comm: Comm, keys: Array, values: Array, wanted: Array) -> Array:
    """The values of the wanted keys, in a table that is spread over the ranks. Collective."""
    filing, asking = _to_homes(comm, keys), _to_homes(comm, wanted)
    filed, values = filing.send(keys), filing.send(values)
    order = np.argsort(filed)
    return asking.reply(values[order[np.searchsorted(filed[order], asking.send(wanted))]])


def _to_homes(comm: Comm, keys: Array) -> Route:
    return Route(comm, (scramble(keys) % np.uint64(comm.size)).astype(np.int64))


def _partners(comm: Comm, keys: Array) -> Array:
    """Rows (key, another rank that has it).

    Each key is sent to a home rank chosen by its hash, which so learns of all that have it.
    """
    route = _to_homes(comm, keys)
    arrived = route.send(keys)
    order = np.argsort(arrived, kind="stable")
    arrived, holders = arrived[order], route.senders()[order]
    first = np.searchsorted(arrived, arrived)
    counts = np.searchsorted(arrived, arrived, side="right") - first
    asker, other = np.repeat(np.arange(len(arrived)), counts), ranges(first, counts)
    asker, other = asker[asker != other], other[asker != other]
    return Route(comm, holders[asker]).send(np.stack([arrived[asker], holders[other]], axis=1))
