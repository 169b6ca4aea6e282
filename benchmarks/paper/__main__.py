"""Run any or all of the studies: python -m benchmarks.paper --help."""

from benchmarks.paper import clamped_square, cube, fichera, lshape, orders, stabilisation, wing
from benchmarks.paper.command import main

SCRIPTS = (clamped_square, stabilisation, lshape, wing, cube, fichera, orders)
STUDIES = [script.STUDY for script in SCRIPTS]

if __name__ == "__main__":
    main(STUDIES)
