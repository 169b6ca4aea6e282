"""Measure, and write the tables and the plot of docs/performance.md.

    PLATEVEM_EXTRAS=peers scripts/python -m benchmarks.performance [TABLE ...]

Run it from the checkout, on an otherwise idle machine.
"""

import argparse
import re
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.performance import comparisons, measures

_COMPARISONS = ("modes", "thousand", "slow", "holes", "large", "solids")
_MEASURES = ("accuracy", "startup", "parts", "calculix", "morley", "multigrid", "weak")
TABLES = {name: getattr(comparisons, name) for name in _COMPARISONS}
TABLES |= {name: getattr(measures, name) for name in _MEASURES}
PAGE = Path(__file__).parents[2] / "docs" / "performance.md"


def write_table(name: str, rows: measures.Rows) -> None:
    """Replace what stands between the table's two marks on the page."""
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    table = "\n".join(lines)
    print(table, end="\n\n", flush=True)
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    PAGE.write_text(marks.sub(lambda found: f"{found[1]}{table}\n{found[2]}", PAGE.read_text()))


def plot_weak_scaling() -> None:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    panels = (
        ("above_idle_mb", 1, "memory above idle, MB a rank"),
        ("bytes", 2**20, "MB sent by a rank"),
        ("messages", 1, "messages sent by a rank"),
    )
    for axes, (name, unit, label) in zip(figure.subplots(1, 3), panels, strict=True):
        for dimension, colour in ((2, "#0072B2"), (3, "#D55E00")):
            values = [run[name] for run in measures.weak_runs(dimension)]
            means, worst = ([f(v) / unit for v in values] for f in (lambda v: sum(v) / len(v), max))
            axes.plot(measures.WEAK_RANKS, means, "o-", color=colour, label=f"{dimension}D, mean")
            axes.plot(measures.WEAK_RANKS, worst, ":", color=colour, label="its worst rank")
        axes.set(xscale="log", xlabel="ranks", ylabel=label, ylim=(0, None))
        axes.set_xticks(measures.WEAK_RANKS, map(str, measures.WEAK_RANKS))
        axes.minorticks_off()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(PAGE.parent / "images" / "weak_scaling.png", dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    names = parser.parse_args().tables or list(TABLES)
    if unknown := set(names) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    for name in names:
        write_table(name, TABLES[name]())
    if "weak" in names:
        plot_weak_scaling()


if __name__ == "__main__":
    main()
