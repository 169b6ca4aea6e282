"""Writes names beside places in a picture, so that none overlaps another or leaves the axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from platevem.arrays import Array

_LONGEST = 24  # characters
# In points: the margin round a text, the room of a symbol, and the gaps from a place to its label.
_PAD, _SYMBOL, _GAPS = 1.5, 3.0, (6, 14, 26, 42)
_MARGIN, _FLATTEST = 0.02, 0.2  # of the picture's longer side: they leave room for labels
_DIRECTIONS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])
_BOX = {"facecolor": "white", "alpha": 0.85, "edgecolor": "none", "pad": 1}


def can_be_drawn(name: str) -> bool:
    """Whether the font has all its characters."""
    font = get_font(findfont(FontProperties()))
    return all(font.get_char_index(ord(character)) for character in name)


def write_labels(
    ax: Axes, texts: Sequence[str], places: Array, symbols: Array, size: float = 9
) -> list[bool]:
    """Return whether each found room. Earlier ones come first. Set no limits after this.

    No label hides one of the `symbols` (n, 2). One whose place (n, 2) is free lies on it.
    """
    _widen(ax)
    ax.apply_aspect()
    per_pixel, font = 72 / ax.figure.dpi, FontProperties(size=size)
    low, high = ax.bbox.get_points() * per_pixel
    centres = ax.transData.transform(symbols) * per_pixel  # of all that is in the way
    halves = np.full(centres.shape, _SYMBOL)
    written, leaders = [], []
    for text, place in zip(map(_shortened, texts), places, strict=True):
        width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        half = np.array([0.53 * width, 0.55 * size]) + _PAD  # hinting widens a text a little
        offsets = np.vstack([[0, 0], *(_DIRECTIONS * (half + gap) for gap in _GAPS)])
        tried = ax.transData.transform(place) * per_pixel + offsets
        is_free = (np.abs(tried[:, None] - centres) >= half + halves).any(axis=2).all(axis=1)
        is_free &= ((tried - half >= low) & (tried + half <= high)).all(axis=1)
        written.append(bool(is_free.any()))
        if written[-1]:
            centre = tried[is_free.argmax()]
            centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
            at = ax.transData.inverted().transform(centre / per_pixel)
            label = ax.text(at[0], at[1], text, size=size, ha="center", va="center", bbox=_BOX)
            label.set(parse_math=False, zorder=8, in_layout=False)
            leaders.append([place, at])
    ax.add_collection(LineCollection(leaders, colors="#333333", lw=0.6, zorder=7), autolim=False)
    return written


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _widen(ax: Axes) -> None:
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    sizes = np.ptp(limits, axis=1)
    halves = np.maximum(sizes / 2 + _MARGIN * sizes.max(), _FLATTEST * sizes.max() / 2)
    xlim, ylim = limits.mean(axis=1, keepdims=True) + np.outer(halves, [-1, 1])
    ax.set(xlim=xlim, ylim=ylim)
