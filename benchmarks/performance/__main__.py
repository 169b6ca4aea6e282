"""Measure, and write the tables of docs/method/performance.md.

    PLATEVEM_EXTRAS=peers scripts/python -m benchmarks.performance [TABLE ...]

Run it from the checkout, on an otherwise idle machine. The tables `accuracy busy modes slow` set
plates beside NGSolve, in a few minutes.
"""

import argparse
import re
from pathlib import Path

from benchmarks.performance import comparisons, measures, response, stretching, structures, traffic

_COMPARISONS = ("busy", "modes", "thousand", "slow", "large", "cube", "solids")
_MEASURES = ("accuracy", "startup", "parts", "calculix", "morley", "multigrid")
TABLES = {name: getattr(comparisons, name) for name in _COMPARISONS}
TABLES |= {name: getattr(measures, name) for name in _MEASURES}
TABLES |= {"response": response.response, "shock": response.shock}
TABLES |= {"structures": structures.structures, "stretching": stretching.stretching}
TABLES |= {name: getattr(traffic, name) for name in ("fixed", "weak", "model")}
PAGE = Path(__file__).parents[2] / "docs" / "method" / "performance.md"


def write_table(name: str, rows: measures.Rows) -> None:
    """Replace what stands between the table's two marks on the page."""
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    table = "\n".join(lines)
    print(table, end="\n\n", flush=True)
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    PAGE.write_text(marks.sub(lambda found: f"{found[1]}{table}\n{found[2]}", PAGE.read_text()))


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


if __name__ == "__main__":
    main()
