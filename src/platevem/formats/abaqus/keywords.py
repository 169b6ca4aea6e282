"""The syntax of an Abaqus deck: keyword lines, their parameters and their data lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from platevem.formats.messages import FormatError
from platevem.formats.parsing import Rows
from platevem.formats.source import blank_out

INCLUDE = re.compile(
    rb"(?i)\n[ \t]*\*[ \t]*(?:include|node|element|nset|elset)[ \t]*,(?:\n|.*?,)??[ \t]*"
    rb'input[ \t]*=[ \t]*(?P<name>"[^"\n]*"|[^,\n]*).*'
)
_COMMENT_OR_INCLUDE = re.compile(rb"(?i)\n[ \t]*\*(?:\*.*|[ \t]*include[ \t]*,\n?.*)")
# A keyword line that ends with a comma continues on the next line, if that sets a parameter.
_KEYWORD_LINE = re.compile(rb"\n[ \t]*\*((?:.*,[ \t]*\n(?=[ \t]*[A-Za-z].*=))*.*)")
_FIELD = re.compile(r'(?:"[^"]*"|[^,"])+')
_EMPTY_FIELD = re.compile(rb",(?=[ \t]*,)")


@dataclass(frozen=True)
class Keyword:
    name: str  # in upper case, as are the keys of `parameters`
    parameters: dict[str, str]
    line: int
    data: bytes  # from the line feed that ends the keyword line
    data_line: int

    def require(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise FormatError(f"*{self.name} needs the parameter {parameter}", self.line)
        return self.parameters[parameter]

    def rows(self, kind: type) -> Rows:
        """The data as numbers. An empty field between two commas is zero."""
        text = _EMPTY_FIELD.sub(b",0", self.data).replace(b",", b" ")
        return Rows.parse(text, kind, self.data_line)

    def fields(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and the non-empty fields of each data line."""
        for line, text in enumerate(self.data.decode().split("\n"), self.data_line):
            if fields := _split(text):
                yield line, fields


def keywords(text: bytes) -> Iterator[Keyword]:
    preamble, *pieces = _KEYWORD_LINE.split(blank_out(_COMMENT_OR_INCLUDE, text))
    line = 1 + preamble.count(b"\n")
    for heading, data in zip(pieces[::2], pieces[1::2], strict=True):
        name, *settings = _split(heading.decode()) or [""]
        pairs = (setting.partition("=") for setting in settings)
        parameters = {key.strip().upper(): value.strip() for key, _, value in pairs}
        data_line = line + 1 + heading.count(b"\n")
        yield Keyword(" ".join(name.upper().split()), parameters, line + 1, data, data_line)
        line = data_line + data.count(b"\n")


def _split(text: str) -> list[str]:
    fields = (field.replace('"', "").strip() for field in _FIELD.findall(text))
    return [field for field in fields if field]
