"""Both ways to sum cells' matrices, against a dense sum."""

import numpy as np
import pytest
from scipy import sparse

from platevem.eigen.assembly.compiled import CompiledPattern
from platevem.eigen.assembly.exchange import Cells
from platevem.eigen.assembly.pattern import Pattern
from platevem.element import kernel

SIZE = 90
COMPILED = pytest.param(
    CompiledPattern, marks=pytest.mark.skipif(not kernel.is_on(), reason="needs the kernel")
)


def random_cells(rng, count, entities):
    """Entities have three unknowns. Some are held, and a cell may have an entity twice."""
    firsts = 3 * rng.integers(SIZE // 3, size=(count, entities, 1))
    numbers = (firsts + np.arange(3)).reshape(count, -1)
    numbers[rng.random(numbers.shape) < 0.1] = -1
    forms = rng.normal(size=(2, 5, 3 * entities, 3 * entities))
    return Cells(numbers, rng.integers(5, size=count), tuple(forms))


@pytest.mark.parametrize("rows", [range(SIZE), range(31, 59), range(40, 40)], ids=str)
@pytest.mark.parametrize("kind", [Pattern, COMPILED])
def test_the_rows_are_those_of_the_dense_sum(kind, rows):
    rng = np.random.default_rng(0)
    cells = [random_cells(rng, *sizes) for sizes in [(40, 3), (30, 5), (6, 20), (SIZE, 1)]]
    cells.append(Cells(np.arange(SIZE)[:, None], np.zeros(SIZE, int), (np.ones((1, 1, 1)),) * 2))
    pattern = kind([each.numbers for each in cells], rows)
    for form, values in enumerate(pattern.summed(cells)):
        dense = np.zeros((SIZE + 1, SIZE + 1))  # the last row and column take what is held
        for numbers, matrix_of, forms in cells:
            np.add.at(dense, (numbers[:, :, None], numbers[:, None]), forms[form][matrix_of])
        expected = sparse.csr_matrix(dense[rows.start : rows.stop, :SIZE])
        np.testing.assert_array_equal(pattern.offsets, expected.indptr)
        np.testing.assert_array_equal(pattern.columns(np.int32), expected.indices)
        np.testing.assert_allclose(values, expected.data, atol=1e-13)


@pytest.mark.parametrize("kind", [Pattern, COMPILED])
def test_a_rank_may_have_no_cells(kind):
    pattern = kind([], range(7, 7))
    assert pattern.offsets.tolist() == [0] and pattern.columns(np.int32).size == 0
    assert [values.size for values in pattern.summed([])] == [0, 0]
