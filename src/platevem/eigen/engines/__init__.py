"""Matrices, factorisations and Lanczos runs, from PETSc and SLEPc or else from SciPy.

Only `interface` and `engine_scipy` can be imported without PETSc.
"""
