"""Sums the cells' matrices into the distributed matrices K and M.

There are two assemblers. `matrices` adds single entries, and so takes any order and any basis.
`blocked` adds blocks of one size, which only order 2 has, and so needs one index for a whole block.
Without it, assembly would set the time and the peak memory of a multigrid solve on a grid in 3D.
"""
