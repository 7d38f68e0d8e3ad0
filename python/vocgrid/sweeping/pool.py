"""The worker processes of one machine."""

import os
import tempfile
import threading
import weakref
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from pathlib import Path
from typing import Any

from vocgrid import __version__
from vocgrid.errors import BuildError, SimulationError
from vocgrid.processes import Worker
from vocgrid.sweeping.study import LIBRARY, Outcome, Study

Job = tuple[int, Mapping[str, Any]]  # a case's number and its changes
Outcomes = Generator[tuple[int, Outcome], None, None]


class WorkerPool:
    """Starts a process for each thread that runs cases. A pickled copy starts with none."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._lock = threading.Lock()
        self._all: list[Worker] = []
        self._idle: list[Worker] = []
        self._folders: list[tempfile.TemporaryDirectory[str]] = []
        self._finalizer = weakref.finalize(self, _clear_away, self._all, self._folders)

    def __reduce__(self) -> tuple[type, tuple[Study]]:
        return type(self), (self._study,)

    def close(self) -> None:
        """Ends the processes at once."""
        with self._lock:
            self._finalizer()

    def run(self, changes: Mapping[str, Any]) -> Outcome:
        # A process may be killed for reasons outside its case, so a new one has a second try.
        for fresh in (False, True):
            process, ready = self._take(fresh)
            answer = ready and process.ask({k: self._local(k, x) for k, x in changes.items()})
            if answer:
                self._idle.append(process)
                if "unbuilt" in answer:
                    raise BuildError(self._original(answer["unbuilt"]))
                said = {key: self._original(answer[key]) for key in ("reason", "warnings")}
                return Outcome(**answer | said)
            self._check_open()
            cause = self._original(process.cause_of_death())
        if not ready:
            raise SimulationError(f"a worker process does not start: {cause}")
        return Outcome("failed", f"its worker process crashed: {cause}", lasting=False)

    def _check_open(self) -> None:
        if not self._finalizer.alive:
            raise SimulationError("the sweep has been stopped")

    def _take(self, fresh: bool) -> tuple[Worker, bool]:
        """An idle process or a new one, and whether it is ready for a case."""
        study = self._study
        with self._lock:
            self._check_open()
            if self._idle and not fresh:
                return self._idle.pop(), True
            if study.version != __version__:
                raise BuildError(f"a worker has vocgrid {__version__}, not {study.version}")
            if not self._folders:
                self._folders.append(
                    tempfile.TemporaryDirectory(prefix="vocgrid-", ignore_cleanup_errors=True)
                )
                study.unpack(self._folder)
            self._all.append(
                process := Worker(
                    "vocgrid.sweeping.worker",
                    self._folder,
                    VOCGRID_LIBRARY=str(self._folder / LIBRARY),
                )
            )
        inverters = [
            {key: self._local(key, value) for key, value in inverter.items()}
            for inverter in study.scenario.get("inverter", [])
        ]
        setup = {"scenario": study.scenario | {"inverter": inverters}, "compiler": study.compiler}
        return process, process.ask(setup | {"modes": study.modes}) is not None

    @property
    def _folder(self) -> Path:
        return Path(self._folders[0].name).resolve()

    def _local(self, key: str, value: Any) -> Any:
        """A value as the processes must see it: an FMU's path leads to the copy that travelled."""
        if key.rpartition(".")[2] == "path" and value in self._study.fmus:
            return str(self._folder / self._study.fmus[value])
        return value

    def _original(self, message: str) -> str:
        """A message with the paths that the user knows."""
        if not message:
            return message
        for path, name in self._study.fmus.items():
            message = message.replace(str(self._folder / name), path)
        return message.replace(f"{self._folder}{os.sep}", "")


def _clear_away(processes: list[Worker], folders: list[tempfile.TemporaryDirectory[str]]) -> None:
    for process in processes:
        process.kill()
    for folder in folders:
        folder.cleanup()


def run_locally(study: Study, jobs: Iterable[Job], workers: int) -> Outcomes:
    """The outcomes as they come. Closing the iterator ends every process."""
    pool, threads, waiting = WorkerPool(study), ThreadPoolExecutor(workers), iter(jobs)
    running: dict[Future[Outcome], int] = {}
    try:
        while True:
            for number, changes in islice(waiting, 2 * workers - len(running)):
                running[threads.submit(pool.run, changes)] = number
            if not running:
                return
            # Without a timeout, Windows would not see Ctrl-C.
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
