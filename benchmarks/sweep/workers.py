"""Run seeds in other processes, so that a crash or a run without end costs only its own seed."""

import multiprocessing
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from pathlib import Path
from time import monotonic

from benchmarks.sweep.records import Record
from platevem.parallel.launch import prepare_environment


def run_seeds(
    seeds: Iterable[int], jobs: int, timeout: float, cache: Path, with_slopes: bool = False
) -> Iterator[Record]:
    """The records as they finish. A run has `timeout` seconds, and its reference as many again."""
    waiting = deque(seeds)
    workers = [_Worker(cache, with_slopes) for _ in range(min(jobs, len(waiting)))]
    try:
        for worker in workers:
            worker.begin(waiting.popleft())
        while busy := [worker for worker in workers if worker.record]:
            deadline = min(worker.heard_at for worker in busy) + timeout
            wait([worker.pipe for worker in busy], max(deadline - monotonic(), 0))
            for worker in busy:
                if record := worker.finished(timeout):
                    worker.record = None
                    if waiting:
                        worker.begin(waiting.popleft())
                    yield record
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A process, started again whenever it is lost, and the latest record of its seed."""

    def __init__(self, cache: Path, with_slopes: bool) -> None:
        self.options = cache, with_slopes
        self.process: multiprocessing.process.BaseProcess | None = None
        self.record: Record | None = None

    def begin(self, seed: int) -> None:
        if self.process is None:
            context = multiprocessing.get_context("spawn")
            self.pipe, far_end = context.Pipe()
            self.process = context.Process(
                target=_serve, args=(far_end, *self.options), daemon=True
            )
            self.process.start()
            far_end.close()
        self.pipe.send(seed)
        self.record, self.heard_at = Record(seed), monotonic()

    def finished(self, timeout: float) -> Record | None:
        try:
            while self.pipe.poll():
                self.record, is_final = self.pipe.recv()
                self.heard_at = monotonic()
                if is_final:
                    return self.record
        except (EOFError, OSError):
            return self._lost("the process crashed")
        if monotonic() - self.heard_at >= timeout:
            return self._lost(f"not done in {timeout:g} s")
        return None

    def stop(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.join()
            self.pipe.close()
            self.process = None

    def _lost(self, reason: str) -> Record:
        seconds = monotonic() - self.heard_at
        self.stop()
        if not self.record.steps:
            return replace(self.record, message=reason, seconds=seconds)
        message = f"{self.record.message} No reference: {reason}".strip()
        return replace(self.record, message=message, reference_seconds=seconds)


def _serve(pipe: Connection, cache: Path, with_slopes: bool) -> None:
    prepare_environment()  # before NumPy loads
    from benchmarks.sweep.cases import random_case
    from benchmarks.sweep.response_families import is_response, response_case
    from benchmarks.sweep.response_run import run_response
    from benchmarks.sweep.run import run_case

    def interim(record: Record) -> None:
        pipe.send((record, False))

    while True:
        if is_response(seed := pipe.recv()):
            final = run_response(response_case(seed), interim)
        else:
            final = run_case(random_case(seed), cache, interim, with_slopes)
        pipe.send((final, True))
