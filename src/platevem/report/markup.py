"""HTML in which every plain string is text, whatever characters it holds."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from html import escape

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.7rem; margin-bottom: 0 }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ccc; break-after: avoid }
table { border-collapse: collapse; margin: 0 0 1rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e4e4e4; text-align: left }
th { font-weight: 600 }
.pair th { white-space: nowrap }
.parts td { min-width: 5.5rem; vertical-align: top }
.numbers { display: block; overflow-x: auto; overflow-wrap: normal }
.numbers th, .numbers td { text-align: right }
summary { cursor: pointer; padding: .15rem 0; font-variant-numeric: tabular-nums }
.pair + table { margin-top: 1rem }
img { width: 100%; display: block }
figure { margin: 0; break-inside: avoid }
figcaption { text-align: center }
.pair, .gallery { display: grid; gap: 1.2rem; align-items: start }
.pair { grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)) }
.gallery { grid-template-columns: repeat(auto-fill, minmax(min(16rem, 100%), 1fr)) }
.warning, .note { padding: .5rem .9rem; border-left: 5px solid }
.warning { background: #fdeee3; border-color: #d55e00 }
.note { background: #eaf3f9; border-color: #0072b2 }
.aside { color: #555; font-size: .9rem }
.controls { display: flex; flex-wrap: wrap; gap: .6rem 1.2rem; align-items: center }
.controls > * { font: inherit; max-width: 100% }
.controls button { min-width: 6rem }
.controls input { vertical-align: middle }
canvas { display: block; width: 100%; max-width: 50rem; margin: .6rem auto; cursor: grab;
         touch-action: none }
@media print { #viewer { display: none } }
"""
_OPEN_ROWS = 24  # a longer table is folded
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Html(str):
    """Markup, as opposed to text that must be escaped."""


def tag(name: str, *contents: str, kind: str = "", **attributes: str) -> Html:
    inner = "".join(part if isinstance(part, Html) else escape(part) for part in contents)
    opening = void(name, **({"class": kind} if kind else {}), **attributes)
    return Html(f"{opening}{inner}</{name}>")


def void(name: str, /, **attributes: str) -> Html:
    """A tag without contents. An underscore in an attribute's name stands for a hyphen."""
    listed = (f' {key.replace("_", "-")}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{''.join(listed)}>")


def image(png: bytes, description: str) -> Html:
    return void("img", alt=description, src=f"data:image/png;base64,{b64encode(png).decode()}")


def figure(png: bytes, caption: str) -> Html:
    return tag("figure", image(png, caption), tag("figcaption", caption))


def table(columns: Mapping[str, Sequence[str]], kind: str = "") -> Html:
    rows = [_row("td", cells) for cells in zip(*columns.values(), strict=True)]
    return tag("table", _row("th", columns), *rows, kind=kind)


def folded_table(columns: Mapping[str, Sequence[str]], what: str, is_folded: bool = False) -> Html:
    """One of numbers, which opens on a click if it is long or `is_folded`. Empty without rows."""
    count = max(map(len, columns.values()), default=0)
    listed = table(
        {title[0].upper() + title[1:]: rows for title, rows in columns.items()}, "numbers"
    )
    if count > _OPEN_ROWS or (count and is_folded):
        return tag("details", tag("summary", f"The table of {what}, with {count:,} rows"), listed)
    return listed if count else Html()


def definitions(facts: Mapping[str, str]) -> Html:
    return tag("table", *(tag("tr", tag("th", k), tag("td", v)) for k, v in facts.items()))


def document(title: str, parts: Iterable[Html], script: str = "") -> str:
    """A whole page, which tells the browser to load nothing, and to run nothing but `script`."""
    policy, parts = _POLICY, list(parts)
    if script:
        policy += f"; script-src 'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"
        parts.append(tag("script", Html(script), type="module"))
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            tag("title", title),
            f"<style>{_STYLE}</style>\n</head>\n<body>",
            tag("h1", title),
            *parts,
            "</body>\n</html>\n",
        ]
    )


def _row(cell: str, texts: Iterable[str]) -> Html:
    return tag("tr", *(tag(cell, text) for text in texts))
