"""The lowest eigenpairs of the pencil K x = λ M x, by a factorisation or by multigrid.

The constants on which the accuracy of an eigenvalue rests are all in `tolerances`. Those of the
other modules decide only the time and the memory of a solve, and when it gives up with an error.
"""
