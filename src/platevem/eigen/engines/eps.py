"""Making and running SLEPc's eigensolver, an EPS. All is collective."""

from typing import Any

import numpy as np
from slepc4py import SLEPc

from platevem.arrays import Array
from platevem.eigen.engines.petsc_tools import as_vecs, petsc_errors
from platevem.errors import InputError


def new_eps(stiffness: Any, mass: Any, eps_type: str) -> Any:
    """Return an EPS for K x = λ M x. The caller sets its defaults, and then `read_options`."""
    eps = SLEPc.EPS().create(stiffness.comm)
    eps.setOperators(stiffness, mass)
    eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    complaint = f"-eps_type {eps_type} is not in this SLEPc"
    with petsc_errors(complaint, eps.comm.tompi4py(), InputError):
        eps.setType(eps_type)
    return eps


def new_shift_invert(stiffness: Any, mass: Any, eps_type: str) -> Any:
    """The same for the pairs nearest to a target, which is 0 at first."""
    eps = new_eps(stiffness, mass, eps_type)
    eps.setTarget(0.0)
    eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    eps.setPurify(False)  # polishing purifies a whole block of vectors at once
    # Convergence is tested only at a restart, so keeping much of the basis saves needless steps.
    eps.setKrylovSchurRestart(0.75)
    st = eps.getST()
    st.setType(SLEPc.ST.Type.SINVERT)
    st.setTransform(True)
    return eps


def read_options(eps: Any) -> None:
    """Apply the user's options, which `options.check_options` has let through."""
    with petsc_errors("PETSc rejects an option", eps.comm.tompi4py(), InputError):
        eps.setFromOptions()


def run_eps(eps: Any, starts: Array, known: Array, eta: float | None = None) -> tuple[Array, Array]:
    """Return all pairs that converge, in SLEPc's order and M-orthogonal to the known vectors.

    Gram-Schmidt is repeated where it leaves less than the share `eta` of a vector's norm.
    """
    stiffness, _ = eps.getOperators()
    # The previous run's deflation has widened the basis. SLEPc may then fail to resize it, and
    # crash, so each run gets a new one.
    basis = SLEPc.BV().create(eps.comm)
    basis.setOrthogonalization(eta=eta)
    basis.setFromOptions()
    eps.setBV(basis)
    basis.destroy()
    with petsc_errors("SLEPc failed", eps.comm.tompi4py()):
        for vectors, give in ((starts, eps.setInitialSpace), (known, eps.setDeflationSpace)):
            if len(vectors):
                with as_vecs(stiffness, vectors) as vecs:
                    give(vecs)
        eps.solve()
        values = np.empty(eps.getConverged())
        vectors = np.empty((len(values), stiffness.getLocalSize()[0]))
        vec = stiffness.createVecRight()
        for index in range(len(values)):
            values[index] = eps.getEigenpair(index, vec).real
            vectors[index] = vec.array_r
        vec.destroy()
    return values, vectors
