"""Sums the cells' matrices into the distributed matrices K and M."""
