"""What rank 0 has drawn or written."""

import re
from decimal import Decimal
from html import unescape

import numpy as np
from output_samples import ON_ROOT, WORLD


def on_all_ranks(measure, ax):
    return WORLD.broadcast(measure(ax) if ON_ROOT else None)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def markers(ax):
    return {x.get_label()[1:]: x for x in ax.lines if x.get_marker() != "None"}


def arrows(ax, name):
    """Their tails (n, 2) and their vectors."""
    (found,) = (each for each in ax.collections if each.get_label() == f"_{name}")
    return found.XY, np.column_stack([found.U, found.V])


def page_in(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def text_of(page):
    return " ".join(unescape(re.sub("<[^>]*>", " ", page)).split())


def is_rounded(text, value, estimate):
    """Whether the text is the value, with no digit beyond the place of its relative error."""
    unit = 10.0 ** Decimal(text).as_tuple().exponent
    return abs(float(text) - value) <= 0.51 * unit and unit > 0.099 * estimate * value
