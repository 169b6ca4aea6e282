"""The command's output, from one rank."""

import os
import sys


class Console:
    """Answers go to standard output, and all else to standard error."""

    def __init__(self, is_root: bool, is_json: bool) -> None:
        self._is_root = is_root
        self._answers = sys.stdout
        if is_json:
            # PETSc and MUMPS print to descriptor 1, which must hold the JSON object alone.
            sys.stdout.flush()
            self._answers = os.fdopen(os.dup(1), "w")
            os.dup2(2, 1)

    def tell(self, *lines: str) -> None:
        if self._is_root and lines:
            print(*lines, sep="\n", file=sys.stderr, flush=True)

    def answer(self, text: str) -> None:
        if self._is_root:
            print(text, file=self._answers, flush=True)
