"""MSH 2.2: one record for each node, and for each element in each of its physical groups."""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array, offsets_of, row_of_entry
from platevem.formats.blocks import Elements
from platevem.formats.cursor import Cursor
from platevem.formats.gmsh.elements import TaggedBlock, element_type
from platevem.formats.messages import CUT_SHORT, FormatError, quoted, require_all
from platevem.formats.numbering import Nodes
from platevem.formats.parsing import Rows, whole_numbers

_NODE = np.dtype([("number", "i4"), ("point", "f8", 3)])


class Version2:
    def __init__(self, cursor: Cursor) -> None:
        self.nodes: Nodes | None = None
        self.blocks: list[TaggedBlock] = []
        self.sections = {
            "Nodes": self._read_nodes,
            "ParametricNodes": lambda: self._read_nodes(parametric=True),
            "Elements": self._read_elements,
        }
        self._cursor = cursor

    def cells(self, blocks: list[Elements]) -> tuple[list[Elements], list[Array]]:
        """The blocks of the highest dimension, without the repeats of cells in several groups.

        Also, for each given block, the indices of its elements among those.
        """
        cells: list[Elements] = []
        indices: dict[int, Array] = {}
        for shape in dict.fromkeys(block.shape for block in blocks):
            alike = [index for index, block in enumerate(blocks) if block.shape == shape]
            kept, places = _without_repeats([blocks[index] for index in alike])
            first = sum(len(block.numbers) for block in cells)
            indices.update(zip(alike, (first + part for part in places), strict=True))
            cells += kept
        return cells, [indices[index] for index in range(len(blocks))]

    def _read_nodes(self, parametric: bool = False) -> None:
        if not self._cursor.byte_order:
            rows = self._text_rows(float, "nodes")
            table = rows.first(4, "a node")
            require_all((rows.counts == 4) | parametric, "a node has 4 numbers", rows.lines)
            numbers = whole_numbers(table[:, 0], "the tags of nodes", rows.lines)
            self.nodes = Nodes(numbers, table[:, 1:], rows.lines).after(self.nodes)
            return
        count = self._count("nodes")
        if parametric and count:
            records = np.concatenate([self._parametric_node() for _ in range(count)])
        else:
            records = self._cursor.records(count, _NODE, "nodes")
        nodes = Nodes(records["number"].astype(int), records["point"].astype(float))
        self.nodes = nodes.after(self.nodes)

    def _parametric_node(self) -> Array:
        node = self._cursor.records(1, _NODE, "nodes")
        dimension, _ = self._cursor.take(2, "i4", "tags").tolist()
        self._cursor.take(dimension % 3, "f8", "parameters")  # on curves and surfaces only
        return node

    def _read_elements(self) -> None:
        tables = self._binary_tables() if self._cursor.byte_order else self._text_tables()
        for type_number, table, lines in tables:
            shape, _, nodes_per_edge = element_type(type_number, None)
            elements = Elements(shape, table[:, 2:], table[:, 0], lines, nodes_per_edge)
            physical = np.abs(table[:, 1])
            for tag in np.unique(physical).tolist():  # a block for each physical group
                self.blocks.append(TaggedBlock(elements[physical == tag], (tag,) if tag else ()))

    def _text_tables(self) -> Iterator[tuple[int, Array, Array | None]]:
        """For each type of element: its type number, a table and the elements' line numbers.

        A row of the table holds an element's number, its physical tag and its nodes.
        """
        rows = self._text_rows(int, "elements")
        numbers, types, tag_counts, first_tags = rows.first(4, "an element").T
        for type_number in np.unique(types).tolist():
            chosen = types == type_number
            part, tags = rows[chosen], tag_counts[chosen]
            _, width, _ = element_type(type_number, int(part.lines[0]))
            valid = (tags >= 0) & (part.counts == 3 + tags + width)
            require_all(valid, f"an element of type {type_number} needs {width} nodes", part.lines)
            nodes = rows.values[(part.starts + 3 + tags)[:, None] + np.arange(width)]
            physical = first_tags[chosen] * (tags > 0)
            yield type_number, np.column_stack([numbers[chosen], physical, nodes]), part.lines

    def _binary_tables(self) -> Iterator[tuple[int, Array, Array | None]]:
        runs: dict[int, list[Array]] = {}
        left = self._count("elements")
        while left > 0:
            type_number, table = self._binary_run(left)
            runs.setdefault(type_number, []).append(table)
            left -= len(table)
        return ((number, np.concatenate(tables), None) for number, tables in runs.items())

    def _binary_run(self, most: int) -> tuple[int, Array]:
        """The type number and the table of the next elements, at most `most` of them.

        Gmsh writes a header before every single element. To avoid a Python loop over elements, all
        successive records with the same header are read at once.
        """
        cursor, start = self._cursor, self._cursor.position
        header = cursor.take(3, "i4", "counts")
        type_number, count, tag_count = header.tolist()
        if not 0 < count <= most or tag_count < 0:
            raise FormatError("the header of a block of elements is damaged")
        _, node_count, _ = element_type(type_number, None)
        width = 1 + tag_count + node_count
        room = (len(cursor.data) - start) // 4
        cursor.require(count, (room - 3) // width, "elements")
        length = 3 + count * width
        candidates = min(room // length, most // count)
        records = np.frombuffer(cursor.data, f"{cursor.byte_order}i4", candidates * length, start)
        table = records.reshape(-1, length)
        table = table[: _leading_rows(table[:, :3], header)]
        cursor.position = start + table.nbytes
        table = table[:, 3:].reshape(-1, width).astype(int)
        physical = table[:, 1] * (tag_count > 0)
        return type_number, np.column_stack([table[:, 0], physical, table[:, 1 + tag_count :]])

    def _count(self, what: str) -> int:
        line, text = self._cursor.line(), self._cursor.read_line()
        if not text.isdigit() or len(text) > 20:
            raise FormatError(f"expected the count of {what}, found {quoted(text)}", line)
        return int(text)

    def _text_rows(self, kind: type, what: str) -> Rows:
        cursor = self._cursor
        line, count = cursor.line() or 1, self._count(what)
        end = cursor.data.find(b"$", cursor.position)
        if end < 0:
            raise FormatError(f"the section of {what} has no end: {CUT_SHORT}", line)
        rows = Rows.parse(cursor.data[cursor.position : end], kind, line + 1)
        if len(rows) != count:
            raise FormatError(f"{count:,} {what} should follow, but {len(rows):,} do", line)
        cursor.position = end
        return rows


def _leading_rows(table: Array, row: Array) -> int:
    """How many rows at the start of a table equal `row`, at a cost in proportion to that count."""
    count = 1
    while count < len(table):
        same = (table[count : 4 * count] == row).all(axis=1)
        if not same.all():
            return count + int(same.argmin())
        count += len(same)
    return count


def _without_repeats(blocks: list[Elements]) -> tuple[list[Elements], list[Array]]:
    """Blocks of one shape, each without the cells that an earlier block holds too.

    Also, for each given block, the indices of its cells among all that remain.
    """
    if len(blocks) == 1:
        return blocks, [np.arange(len(blocks[0].numbers))]
    corners = np.sort(np.concatenate([b.nodes[:, : b.shape.corners] for b in blocks]), axis=1)
    offsets = offsets_of(np.array([len(block.numbers) for block in blocks]))
    order = np.lexsort(corners.T)
    corners, owners = corners[order], row_of_entry(offsets)[order]
    kept = np.ones(len(order), bool)
    kept[order[1:]] = (corners[1:] != corners[:-1]).any(axis=1) | (owners[1:] == owners[:-1])
    masks = np.split(kept, offsets[1:-1])
    remaining = [block[mask] for block, mask in zip(blocks, masks, strict=True)]
    originals = np.empty_like(order)
    originals[order] = order[np.maximum.accumulate(np.arange(len(order)) * kept[order])]
    return remaining, np.split((np.cumsum(kept) - 1)[originals], offsets[1:-1])
