"""DXF drawings: what is visible in model space, as an outline."""

from pathlib import Path

from ezdxf.math import Matrix44

from platevem.formats.dxf.collecting import Collector, Pen
from platevem.formats.dxf.counting import require_few_shown
from platevem.formats.dxf.document import document_of, drawing_unit, library_faults
from platevem.formats.messages import FormatError
from platevem.formats.source import read_bytes
from platevem.geometry.outlines.sheet import Sheet


def read(path: Path) -> Sheet:
    data = read_bytes(path)
    with library_faults("this is not a valid DXF file"):
        document, code = document_of(path, data)
        unit, notes = drawing_unit(code)
        drawing = Collector(document)
        require_few_shown(document.modelspace(), drawing.frozen)
        drawing.add(document.modelspace(), Matrix44(), Pen())
        drawing.add_doubtful_arcs()
    notes += drawing.notes()
    if not drawing.segments:
        fault = next(iter(drawing.faults.values()), "the drawing shows no lines or curves")
        raise FormatError(" ".join([f"{fault}.", *notes, *drawing.advice()]))
    doubts = {layer: list(own.values()) for layer, own in drawing.doubts.items()}
    return Sheet(
        drawing.segments, unit, notes, drawing.points, faults=drawing.faults, doubts=doubts
    )
