"""Seeded random plates, solved and held against their error estimates and tolerances.

Nothing is imported here: a worker sets up its environment before NumPy loads.
"""
