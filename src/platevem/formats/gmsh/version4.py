"""MSH 4.1: nodes and elements come in blocks, one for each entity of the geometry."""

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.formats.blocks import Elements
from platevem.formats.cursor import Cursor
from platevem.formats.gmsh.elements import TaggedBlock, element_type
from platevem.formats.messages import FormatError
from platevem.formats.numbering import Nodes


class Version4:
    def __init__(self, cursor: Cursor, size_type: str) -> None:
        self.nodes: Nodes | None = None
        self.blocks: list[TaggedBlock] = []
        self.sections = {
            "Entities": self._read_entities,
            "PartitionedEntities": lambda: self._read_entities(partitioned=True),
            "Nodes": self._read_nodes,
            "Elements": self._read_elements,
        }
        self._cursor = cursor
        self._size_type = size_type
        self._physical_tags: dict[tuple[int, int], tuple[int, ...]] = {}

    def cells(self, blocks: list[Elements]) -> tuple[list[Elements], list[Array]]:
        """The blocks of the highest dimension stay as they are. Also their elements' indices."""
        offsets = offsets_of(np.array([len(block.numbers) for block in blocks], int))
        return blocks, np.split(np.arange(offsets[-1]), offsets[1:-1])

    def _read_entities(self, partitioned: bool = False) -> None:
        if partitioned:
            _, ghosts = self._sizes(2)
            self._integers(2 * ghosts)
        for dimension, count in enumerate(self._sizes(4)):
            for _ in range(count):
                (entity,) = self._integers(1)
                parent_dimension = dimension
                if partitioned:
                    parent_dimension, _ = self._integers(2)
                    self._counted_integers()  # its partitions
                self._cursor.take(6 if dimension else 3, "f8", "coordinates")
                tags = self._counted_integers()
                if dimension:
                    self._counted_integers()  # its boundary
                # An interface between partitions inherits the tags of the entity that it cuts,
                # which has a higher dimension. It does not belong to those groups.
                if parent_dimension == dimension:
                    self._physical_tags[dimension, entity] = tuple({abs(tag) for tag in tags})

    def _read_nodes(self) -> None:
        line = self._cursor.line()
        block_count, total, _, _ = self._sizes(4)
        numbers: list[Array] = [np.zeros(0, int)]
        points: list[Array] = [np.zeros((0, 3))]
        for _ in range(block_count):
            dimension, _, parametric = self._integers(3)
            if dimension not in range(4):
                raise FormatError(f"a block of nodes has dimension {dimension}", line)
            (count,) = self._sizes(1)
            numbers.append(self._cursor.take(count, self._size_type, "nodes"))
            width = 3 + dimension * bool(parametric)
            points.append(self._cursor.take(count, "f8", "nodes", width).reshape(-1, width)[:, :3])
        _require_total(total, sum(map(len, numbers)), "nodes", line)
        self.nodes = Nodes(np.concatenate(numbers), np.concatenate(points)).after(self.nodes)

    def _read_elements(self) -> None:
        line = self._cursor.line()
        block_count, total, _, _ = self._sizes(4)
        blocks = [self._element_block() for _ in range(block_count)]
        _require_total(total, sum(len(b.elements.numbers) for b in blocks), "elements", line)
        self.blocks += blocks

    def _element_block(self) -> TaggedBlock:
        line = self._cursor.line()
        dimension, entity, type_number = self._integers(3)
        shape, node_count, nodes_per_edge = element_type(type_number, line)
        (count,) = self._sizes(1)
        lines, width = self._cursor.lines(count), 1 + node_count
        table = self._cursor.take(count, self._size_type, "elements", width).reshape(-1, width)
        tags = self._physical_tags.get((dimension, entity), ())
        return TaggedBlock(Elements(shape, table[:, 1:], table[:, 0], lines, nodes_per_edge), tags)

    def _sizes(self, count: int) -> list[int]:
        return self._cursor.take(count, self._size_type, "counts").tolist()

    def _integers(self, count: int) -> list[int]:
        return self._cursor.take(count, "i4", "tags").tolist()

    def _counted_integers(self) -> list[int]:
        return self._integers(*self._sizes(1))


def _require_total(claimed: int, found: int, what: str, line: int | None) -> None:
    if claimed != found:
        raise FormatError(f"{claimed:,} {what} should follow, but {found:,} do", line)
