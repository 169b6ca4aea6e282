"""Pictures of modes, meshes and convergence, on matplotlib axes. No display is needed.

Every function is collective, and only rank 0 draws or writes. The other ranks get blank axes
back, so the same script runs on any number of ranks.
"""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from platevem import limits
from platevem.adapt.buckling import Buckled
from platevem.api.results import Buckling, Result
from platevem.api.studies import SupportMap
from platevem.api.wrapper import unwrapped
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate
from platevem.parallel.comm import Comm, communicator
from platevem.report import canvas, graphs, mesh_pictures, mode_pictures
from platevem.report.shapes import Shapes
from platevem.report.support_picture import draw_support_map
from platevem.results.folder import write_whole
from platevem.results.outcome import Outcome

__all__ = [
    "convergence",
    "curves",
    "cutaway",
    "estimates",
    "mesh",
    "mode",
    "save",
    "spectrum",
    "support_map",
]

_WIDE = (9.0, 3.4)  # inches, for panels side by side
_DPI = 200
_Found = TypeVar("_Found", bound=Outcome | Buckled)
# The ranks that drew each figure, and so must save it together.
_drawn_by: WeakKeyDictionary[Figure, Comm] = WeakKeyDictionary()


def mode(
    result: Result | Buckling, mode: int = 1, *, ax: Axes | None = None, mesh: bool = False
) -> Axes:
    """A mode or a buckling shape, counted from 1, with its nodal lines and if `mesh` its cells.

    A mode that moves mainly in the plane is drawn by its shifts. In 3D, three slices through the
    point where the mode is largest.
    """
    shapes, cells = Shapes.of(_found(result, mode), np.array([mode - 1])), result.plate.mesh
    ax = _axes(ax, cells.comm, wide=cells.dimension == 3)
    mode_pictures.draw_shape(ax, shapes, mesh)
    return ax


def cutaway(result: Result, mode: int = 1, *, ax: Axes | None = None) -> Axes:
    """A 3D mode on its mesh, with the quarter of high x and low y cut away."""
    outcome = _outcome(result, mode)
    if result.mesh.dimension != 3:
        raise InputError("cutaway needs a 3D result; in 2D use mode(result, mesh=True)")
    ax = _axes(ax, result.mesh.comm)
    mode_pictures.draw_cutaway(ax, outcome, mode - 1)
    return ax


def mesh(subject: Result | Buckling | Plate | Mesh, /, *, ax: Axes | None = None) -> Axes:
    """The cells of a result, buckling, plate or mesh, with its supports and all that is attached.

    In 3D, from two opposite sides.
    """
    plate = subject.plate if isinstance(subject, Result | Buckling) else subject
    if not isinstance(plate, Plate | Mesh):
        raise InputError(f"mesh needs a result, a buckling, a plate or a mesh, not {subject!r}")
    cells = plate.mesh if isinstance(plate, Plate) else plate
    ax = _axes(ax, cells.comm, wide=cells.dimension == 3)
    mesh_pictures.draw_mesh(ax, plate)
    return ax


def convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """The estimated error of each eigenvalue, step by step, against the unknowns."""
    return _graph(graphs.draw_convergence, _outcome(result), ax)


def spectrum(result: Result, *, ax: Axes | None = None) -> Axes:
    """The number of modes up to each frequency, or without a material up to each √λ."""
    return _graph(graphs.draw_spectrum, _outcome(result), ax)


def estimates(result: Result | Buckling, *, ax: Axes | None = None) -> Axes:
    """The estimated error of each eigenvalue or factor on the last mesh, against its number."""
    return _graph(graphs.draw_estimates, _found(result), ax)


def support_map(found: SupportMap, /, *, ax: Axes | None = None) -> Axes:
    """A frequency by the place of one more post, with a cross at the best."""
    if not isinstance(found, SupportMap):
        raise InputError(f"this picture needs what platevem.support_map gives, not {found!r}")
    ax = _axes(ax, unwrapped(found).outcome.mesh.comm)
    draw_support_map(ax, unwrapped(found))
    return ax


def curves(
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]],
    /,
    *,
    ax: Axes | None = None,
    ylabel: str = "relative error",
    slopes: Sequence[float] = (),
    log: bool = True,
) -> Axes:
    """Curves {label: (dofs, values)}, on a linear y axis unless `log`.

    Each of `slopes` gets a triangle, beside the curve that follows it best: -1 stands for values
    in proportion to 1 / dofs. Points that the axes cannot show, such as NaN, are left out.
    """
    if len(slopes) and not log:
        raise InputError("slopes need log=True")
    checked = graphs.checked_curves(curves, log)
    comm = communicator() if ax is None else _ranks_of(_figure_of(ax))
    ax = _axes(ax, comm)
    if comm.rank == 0:
        graphs.draw_curves(ax, checked, ylabel, slopes, log)
    return ax


def save(picture: Figure | Axes, /, path: str | PathLike[str]) -> None:
    """Write a figure, or that of some axes, in the format of the suffix: .png, .pdf, .svg, ..."""
    figure, path = _figure_of(picture), Path(path)
    kind, kinds = path.suffix[1:].lower(), figure.canvas.get_supported_filetypes()
    if kind not in kinds:
        raise InputError(f"{path} needs the suffix of a picture: one of {', '.join(kinds)}")
    comm = _ranks_of(figure)
    write_whole(comm, path, canvas.encoded(figure, kind, _DPI) if comm.rank == 0 else b"")


def _graph(draw: Callable[[Axes, _Found], None], found: _Found, ax: Axes | None) -> Axes:
    comm = found.plate.mesh.comm
    ax = _axes(ax, comm)
    if comm.rank == 0:
        draw(ax, found)
    return ax


def _axes(ax: Axes | None, comm: Comm, wide: bool = False) -> Axes:
    if ax is None:
        ax = canvas.new_axes(_WIDE if wide else canvas.INCHES, "constrained")
    _drawn_by[_figure_of(ax)] = comm
    return ax


def _figure_of(picture: Any) -> Figure:
    if not isinstance(picture, Figure | Axes):
        raise InputError(f"a matplotlib figure or axes is needed, not {picture!r}")
    return picture.figure.figure  # twice, for axes in a subfigure


def _ranks_of(figure: Figure) -> Comm:
    return _drawn_by.get(figure) or communicator()


def _found(result: Result | Buckling, mode: int = 1) -> Outcome | Buckled:
    if not isinstance(result, Buckling):
        return _outcome(result, mode)
    if not len(result.factors):
        raise InputError(f"there is no buckling factor to draw. {result.remark}")
    limits.require_integer("mode", mode, 1, len(result.factors))
    return unwrapped(result)


def _outcome(result: Result, mode: int = 1) -> Outcome:
    if not isinstance(result, Result):
        raise InputError(f"this picture needs a result, as solve gives, not {result!r}")
    limits.require_integer("mode", mode, 1, len(result.eigenvalues))
    return unwrapped(result)
