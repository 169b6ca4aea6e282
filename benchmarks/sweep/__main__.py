"""Solve seeded random plates, and hold each error against its estimate and the tolerance.

The exit status is 1 after an error above either, an exception, a time-out, or a shortfall in 2D
at a tolerance of 1e-6 or looser.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.sweep.summary import summary
from benchmarks.sweep.workers import run_seeds


def seed_list(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        first, colon, end = part.partition(":")
        seeds += range(int(first), int(end) if colon else int(first) + 1)
    if not seeds or min(seeds) < 0:
        raise ValueError(text)
    return list(dict.fromkeys(seeds))


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweep", description=__doc__)
    add = parser.add_argument
    add("--seeds", type=seed_list, required=True, help="such as 0:100 (without 100) or 7,12,20:30")
    add("--jobs", type=int, default=1, help="worker processes (default: 1)")
    add("--timeout", type=float, default=120, help="seconds for a run or reference (default: 120)")
    add("--out", type=Path, default=Path("out/sweep"), help="for records and cached references")
    add(
        "--refit",
        type=Path,
        metavar="FILE",
        help="fit the constants of the error estimate to these plates, and write the module "
        "platevem.adapt.calibration with the new values to FILE",
    )
    options = parser.parse_args(arguments)
    if options.jobs < 1 or options.timeout <= 0:
        parser.error("--jobs and --timeout must be positive")

    options.out.mkdir(parents=True, exist_ok=True)
    cache, records = options.out / "references", []
    with (options.out / "records.jsonl").open("w", encoding="utf-8") as file:
        how = options.jobs, options.timeout, cache, bool(options.refit)
        for record in run_seeds(options.seeds, *how):
            print(record.as_json(), file=file, flush=True)
            records.append(record)
    print(summary(records))
    if options.refit:
        from benchmarks.sweep.refit import refit  # the workers must not load it before their set-up

        fitted = refit(records)
        fitted.write(options.refit)
        print(f"\n{fitted.table()}\n\nWrote {options.refit}. Check it by a sweep of fresh seeds.")
    return int(any(record.violations for record in records))


if __name__ == "__main__":
    sys.exit(main())
