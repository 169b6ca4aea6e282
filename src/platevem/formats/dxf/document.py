"""A DXF file as ezdxf's document, with the faults of careless exporters mended."""

import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import ezdxf
from ezdxf import recover
from ezdxf.audit import AuditError
from ezdxf.document import Drawing
from ezdxf.lldxf.types import DXFTag, tag_type
from ezdxf.tools.codepage import toencoding

from platevem.errors import InputError
from platevem.formats.dxf.counting import require_few_stored
from platevem.formats.messages import CUT_SHORT, FormatError
from platevem.formats.source import as_text
from platevem.notes import Kind, Note
from platevem.units import METRES

_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(\w+)")
_UNIT = re.compile(rb"\$INSUNITS(\0|\s+70\s)")
# ezdxf cannot read these entities without their subclass marks, which CAD programs can.
_SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "ELLIPSE": "AcDbEllipse"}
_SUBCLASSES |= {"MTEXT": "AcDbMText", "HATCH": "AcDbHatch"}
_HANDLE_CODES = (0, 5, 330)
_STYLE_CODES = (6, 8, 48, 60, 62, 67, 370, 420)
# By their codes in the header's $INSUNITS.
_UNITS = {1: "in", 2: "ft", 3: "mi", 4: "mm", 5: "cm", 6: "m", 7: "km", 8: "uin", 9: "mil"}
_UNITS |= {10: "yd", 12: "nm", 13: "um", 14: "dm", 15: "dam", 16: "hm"}
_SURVEY_UNITS = {21: "ft", 22: "in", 23: "yd", 24: "mi"}


def document_of(path: Path, data: bytes) -> tuple[Any, int]:
    """The document, and the code of its unit, which is 0 if the file states none."""
    if data.startswith(b"AutoCAD Binary DXF"):
        require_few_stored(data, is_binary=True)
        document = ezdxf.readfile(path)
    else:
        declared = _CODE_PAGE.search(data)
        data = as_text(data, toencoding(declared[1].decode()) if declared else "cp1252").strip()
        require_few_stored(data, is_binary=False)
        document = _recovered(data)
    # ezdxf gives a drawing without a header a default one in metres.
    return document, document.header.get("$INSUNITS", 0) if _UNIT.search(data) else 0


def drawing_unit(code: int) -> tuple[str | None, list[str]]:
    """The plate's length unit, and notes.

    Coordinates are never scaled. The header is often wrong, and `--length-unit` must overrule it.
    """
    unit = (_UNITS | _SURVEY_UNITS).get(code)
    if code and unit not in METRES:
        named = f", {unit}" if unit else ""
        return None, [f"The drawing's unit ($INSUNITS {code}{named}) is not known or used."]
    if code in _SURVEY_UNITS:
        text = f"The US survey {unit} is taken as the usual one, which is 2e-6 shorter."
        return unit, [Note(text, Kind.CHANGE, 8e-6)]  # λ goes with the inverse fourth power
    return unit, []


def _recovered(data: bytes) -> Any:
    if not re.search(rb"\n\s*0\s+EOF\s*(\n|$)|ENDSEC(\s+0)?$", data):
        raise FormatError(f"this is not a valid DXF file: it has no end mark, or {CUT_SHORT}")
    # In DXF's own escapes, the text is the same in whatever encoding ezdxf expects.
    text = re.sub(r"[\x80-\uffff]", lambda match: rf"\U+{ord(match[0]):04X}", data.decode())
    # Not `recover.read`, whose audit would delete damaged entities, and so lose a hole unsaid.
    recovered = recover.Recover.run(io.BytesIO(text.encode()), _tags)
    for code, message in recovered.errors:
        if code == AuditError.INVALID_FLOATING_POINT_VALUE:
            raise FormatError(message.removeprefix("recovered ").rpartition(" as ")[0])
    tags = []
    for section in recovered.section_dict.values():
        tags += [tag for entity in section for tag in _marked(entity)] + [DXFTag(0, "ENDSEC")]
    return Drawing.from_tags([*tags, DXFTag(0, "EOF")])


@contextmanager
def library_faults(cause: str) -> Iterator[None]:
    """Silence ezdxf's log, and turn its errors, which may be of any class, into FormatError."""
    logger, handler = logging.getLogger("ezdxf"), logging.NullHandler()
    logger.addHandler(handler)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or "it ends early"
        raise FormatError(f"{cause} ({detail})") from None
    finally:
        logger.removeHandler(handler)


def _tags(stream: BinaryIO) -> Iterator[DXFTag]:
    """Without the padding of values, and with decimal commas as points."""
    for code, value in recover.bytes_loader(stream):
        is_number = tag_type(code) is not str
        yield DXFTag(code, value.replace(b",", b".") if is_number else value.rstrip())


def _marked(entity: Any) -> Any:
    subclass = _SUBCLASSES.get(entity[0].value)
    if subclass is None or {(100, "AcDbEntity"), (100, subclass)} <= set(map(tuple, entity)):
        return entity
    plain = [tag for tag in entity if tag.code != 100]
    style = [tag for tag in plain if tag.code in _STYLE_CODES]
    shape = [tag for tag in plain if tag.code not in (*_HANDLE_CODES, *_STYLE_CODES)]
    # In a file of version R12, ezdxf looks for most of them before the first mark.
    return [*plain, DXFTag(100, "AcDbEntity"), *style, DXFTag(100, subclass), *shape]
