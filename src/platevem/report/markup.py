"""HTML in which every plain string is text, whatever characters it holds."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from html import escape

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.7rem; line-height: 1.25; margin-bottom: .2rem }
h1 + .aside { margin-top: 0 }
h3 { font-size: 1em; font-weight: 600; text-align: left; break-after: avoid }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ccc; break-after: avoid }
table { border-collapse: collapse; margin: 0 0 1rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e4e4e4; text-align: left }
th { font-weight: 600 }
.pair th { white-space: nowrap }
.parts { width: 100% }
.parts td { min-width: 5.5rem; vertical-align: top }
.parts td:first-child, .parts th:first-child { min-width: 0; width: 2em; white-space: nowrap }
.rows { overflow: auto; max-height: 42rem; margin-bottom: 1rem }
.rows table { margin: 0 }
.rows th { position: sticky; top: 0; background: white; overflow-wrap: normal }
.numbers td:not(:first-child) { white-space: nowrap }
.numbers td:first-child { max-width: 14em; overflow-wrap: break-word }
.numbers th, .numbers td { text-align: right }
img { width: 100%; display: block }
figure { margin: 0; break-inside: avoid }
.plan img { width: auto; max-width: 100%; max-height: 42rem; margin: auto }
.plan { margin-bottom: 1rem }
figcaption { text-align: center }
.pair, .gallery { display: grid; gap: 1.2rem; align-items: start }
.pair { grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)) }
.gallery { grid-template-columns: repeat(auto-fill, minmax(min(16rem, 100%), 1fr)) }
.box { border: 1px solid #999; border-radius: 4px; padding: .1rem 1rem; break-inside: avoid }
.box h2 { margin: .6rem 0 0; border: 0 }
.box p { margin: .5rem 0 }
.warning { padding: .3rem .7rem; border-left: 5px solid #d55e00; background: #fdeee3 }
.aside { color: #555; font-size: .9rem }
.controls { display: flex; flex-wrap: wrap; gap: .6rem 1.2rem; align-items: center }
.controls > * { font: inherit; max-width: 100% }
.controls button { min-width: 6rem }
.controls input { vertical-align: middle }
canvas { display: block; width: 100%; max-width: 50rem; margin: .6rem auto; cursor: grab;
         touch-action: none }
@page { margin: 16mm }
@media print {
  html { font-size: 12px }
  body { font-size: 12px; max-width: none; margin: 0; padding: 0 }
  #viewer { display: none }
  .plan img { max-height: 130mm }
  .rows { overflow: visible; max-height: none; font-size: 10px }
  th, td { padding: .15rem .5rem }
  .rows th { position: static }
  tr, .short, .pair > *, .aside { break-inside: avoid }
  .lead { break-after: avoid }
}
"""
_SHORT = 24  # rows: in print, no shorter table is split between pages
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


def figure(png: bytes, caption: str, kind: str = "") -> Html:
    return tag("figure", image(png, caption), tag("figcaption", caption), kind=kind)


def table(columns: Mapping[str, Sequence[str]], kind: str = "") -> Html:
    """A long one scrolls on the screen, and is printed whole. It is empty without rows."""
    rows = [_row("td", cells) for cells in zip(*columns.values(), strict=True)]
    head = tag("thead", _row("th", columns))
    listed = tag("table", head, *rows, kind=kind)
    return tag("div", listed, kind="rows" + " short" * (len(rows) <= _SHORT)) if rows else Html()


def definitions(facts: Mapping[str, str]) -> Html:
    return tag("table", *(tag("tr", tag("th", k), tag("td", v)) for k, v in facts.items()))


def document(title: str, subtitle: str, parts: Iterable[Html], script: str = "") -> str:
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
            tag("p", subtitle, kind="aside") if subtitle else "",
            *parts,
            "</body>\n</html>\n",
        ]
    )


def _row(cell: str, texts: Iterable[str]) -> Html:
    return tag("tr", *(tag(cell, text) for text in texts))
