"""The lowest eigenpairs of K x = λ M x, by a factorisation or by multigrid."""
