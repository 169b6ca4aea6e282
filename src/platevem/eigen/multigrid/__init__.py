"""Eigenpairs by LOBPCG with a multigrid preconditioner. Importing its modules needs PETSc."""
