"""Write seeded random decks, and hold platevem --from-deck against CalculiX and MYSTRAN on them.

The exit status is 1 if a deck differs by more than the peer's mesh allows, or is refused for
anything but a card that cannot be modelled.
"""

import argparse
import json
import shutil
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np

from benchmarks.decks.trials import PEERS, Trial, run_trial
from benchmarks.sweep.__main__ import seed_list

_VERDICTS = ("agrees", "refused", "differs", "fails")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.decks", description=__doc__)
    add = parser.add_argument
    add("--seeds", type=seed_list, required=True, help="such as 0:100 (without 100) or 7,12,20:30")
    add("--peer", choices=PEERS, help="this one alone (default: both)")
    add("--plant", action="store_true", help="also count the planted misreadings that are caught")
    add("--out", type=Path, default=Path("out/decks"), help="for records, and the decks that fail")
    options = parser.parse_args(arguments)
    peers = [options.peer] if options.peer else list(PEERS)
    for program in (PEERS[name].program for name in peers):
        if not shutil.which(program):
            parser.error(f"{program} is not on the PATH; see docs/method/performance.md")

    options.out.mkdir(parents=True, exist_ok=True)
    trials = []
    with (options.out / "records.jsonl").open("w", encoding="utf-8") as records:
        for seed in options.seeds:
            for name in peers:
                trials.append(_kept_if_wrong(name, seed, options.out, options.plant))
                print(json.dumps(asdict(trials[-1])), file=records, flush=True)
    print(summary(trials))
    return int(not all(trial.is_right for trial in trials))


def summary(trials: list[Trial]) -> str:
    """Tables in Markdown. The figures are those of the modes of the decks that agree."""
    rows = [
        "| Peer | Agree | Refused with the cause | Differ | Fail | Median difference "
        "| Largest | Median allowance | Largest |",
        "|" + " --- |" * 9,
    ]
    for name in dict.fromkeys(trial.peer for trial in trials):
        own = [trial for trial in trials if trial.peer == name]
        cells = [name, *(str(sum(t.verdict == verdict for t in own)) for verdict in _VERDICTS)]
        pairs = [(t.differences, t.allowances) for t in own if t.verdict == "agrees"]
        for values in np.abs(pairs).swapaxes(0, 1) if pairs else ():
            cells += [f"{np.median(values):.2%}", f"{values.max():.2%}"]
        rows.append(f"| {' | '.join(cells)} |")
    if kinds := dict.fromkeys(kind for trial in trials for kind in trial.caught):
        rows += ["", "| Planted misreading | Decks | Caught |", "|" + " --- |" * 3]
    for kind in sorted(kinds):
        outcomes = [trial.caught[kind] for trial in trials if kind in trial.caught]
        rows.append(f"| {kind} | {len(outcomes)} | {sum(outcomes)} |")
    return "\n".join(rows)


def _kept_if_wrong(name: str, seed: int, out: Path, plants: bool) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        trial = run_trial(name, seed, Path(folder), plants)
        if not trial.is_right:
            print(f"Seed {seed} {trial.verdict} beside {name}: {trial.message}", flush=True)
            for deck in Path(folder).glob(f"*{PEERS[name].suffix}"):
                shutil.copy(deck, out)
    return trial


if __name__ == "__main__":
    sys.exit(main())
