"""Create a virtual environment that borrows the packages of the Python that runs this file.

    python borrow.py VENV       create it
    python borrow.py --check    only tell, by the exit status, whether this Python would do

`venv --system-site-packages` is not enough: it sees neither the packages of another virtual
environment, nor a petsc4py that PETSC_DIR or PYTHONPATH brings in.
"""

import importlib.metadata
import site
import sys
import sysconfig
import venv
from pathlib import Path


def load_petsc():
    """Load the compiled modules, which proves that they work, and return petsc4py.

    MPI is not started: under mpirun a rank can start it only once, and that is for the solver.
    """
    import mpi4py
    import petsc4py.lib
    import slepc4py.lib

    mpi4py.rc.initialize = False
    importlib.import_module("mpi4py.MPI")
    if petsc4py.lib.ImportPETSc().ScalarType(0).dtype.kind == "c":
        raise ImportError("its PETSc has complex scalars, and real ones are needed")
    slepc4py.lib.ImportSLEPc()
    return petsc4py


def path_file():
    """The text of a .pth file that gives another environment this Python's packages."""
    sites = site.getsitepackages()
    if site.ENABLE_USER_SITE:
        sites.append(site.getusersitepackages())
    # pip hides every borrowed directory from its builds, which do need the standard library.
    stdlib = Path(sysconfig.get_path("stdlib"))
    skipped = [Path(__file__).parent, stdlib, stdlib / "lib-dynload"]
    skipped = [path.resolve() for path in skipped]
    paths = [p for p in sys.path if Path(p).is_dir() and Path(p).resolve() not in skipped]
    if sys.flags.isolated:
        # Only the distribution's packages are wanted, not those that `sudo pip` has added.
        paths = [path for path in paths if not path.startswith("/usr/local/")]
    # Site directories have .pth files of their own, which may load libraries.
    hooks = [f"import site; site.addsitedir({path!r})" for path in paths if path in sites]
    return "".join(f"{line}\n" for line in paths + hooks)


def declare_h5py(packages):
    """Make Debian 12's h5py known to pip, which would otherwise put a second HDF5 in front."""
    for debian in importlib.metadata.distributions(name="h5py._debian_h5py_serial"):
        record = packages / f"h5py-{debian.version}.dist-info"
        record.mkdir(exist_ok=True)
        text = f"Metadata-Version: 2.1\nName: h5py\nVersion: {debian.version}\n"
        (record / "METADATA").write_text(text)


def link_libraries(directory):
    """Link an MPI that was installed from a wheel: mpi4py looks for it in sys.prefix/lib."""
    if sys.prefix != sys.base_prefix:
        for library in Path(sys.prefix, "lib").iterdir():
            if not library.name.startswith("python"):
                (directory / "lib" / library.name).symlink_to(library)


def create(directory, petsc4py):
    import numpy

    venv.create(directory, symlinks=True, with_pip=True)
    packages = next(directory.glob("lib/python*/site-packages"))
    (packages / "petsc.pth").write_text(path_file())
    declare_h5py(packages)
    link_libraries(directory)
    # petsc4py is compiled against this NumPy, so pip must not put another in front of it.
    (directory / "constraints.txt").write_text(f"numpy=={numpy.__version__}\n")
    (directory / "petsc4py").symlink_to(petsc4py.__file__)


def main(argument):
    try:
        if sys.version_info < (3, 11):  # noqa: UP036 (any python3 may be asked)
            raise ImportError("Python 3.11 or later is needed")
        importlib.import_module("ensurepip")
        petsc4py = load_petsc()
    except (ImportError, RuntimeError, ValueError) as error:
        sys.exit(f"platevem: cannot use {sys.executable}: {error}")
    if argument != "--check":
        print(f"platevem: using petsc4py {petsc4py.__version__} of {sys.executable}")
        create(Path(argument), petsc4py)


if __name__ == "__main__":
    main(sys.argv[1])
