"""Runs trials in processes of their own, so that an FMU that crashes takes only its test along.

A worker is a program of its own, and so never imports the user's script.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from vocgrid.assessing.trial import Outcome, Trial, run_trial, unmeasured
from vocgrid.assessing.verdicts import NOT_RUN
from vocgrid.errors import SimulationError, VocgridError

_PROGRAM = "from vocgrid.assessing.workers import serve; serve()"


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # FMUs may print, or read, so the pipes move out of their way.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for number, mode in enumerate((os.O_RDONLY, os.O_WRONLY)):
        os.dup2(os.open(os.devnull, mode), number)
    trials: queue.SimpleQueue[Trial] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                trials.put(pickle.load(requests))
        finally:
            os._exit(0)  # The assessment is gone, so even a trial under way is of no use.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answer: Outcome | Exception
        try:
            answer = run_trial(trials.get())
        except (VocgridError, OSError) as error:
            answer = error
        pickle.dump(answer, answers)
        answers.flush()


class _Worker:
    def __init__(self, folder: Path) -> None:
        environment = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1") | {
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
            "TMPDIR": str(folder),
        }
        with tempfile.NamedTemporaryFile(suffix=".log", dir=folder, delete=False) as log:
            self._log = Path(log.name)
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | environment,
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def run(self, trial: Trial) -> Outcome:
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump(trial, self._child.stdin)
            self._child.stdin.flush()
            answer: Outcome | Exception = pickle.load(self._child.stdout)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            return unmeasured(trial, NOT_RUN, f"its process crashed: {self._cause_of_death()}")
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(2)
        self.kill()
        status = self._child.returncode
        said = self._log.read_bytes()[-300:].decode(errors="replace").strip().splitlines()
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return ": ".join([str(cause), *said[-1:]])

    def kill(self) -> None:
        """Ends it, and any compiler that it has started."""
        with suppress(OSError):
            if self.alive and sys.platform != "win32":
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.kill()
        self._child.wait()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with suppress(OSError):
                pipe.close()


def run_trials(
    trials: Sequence[Trial], count: int, folder: Path, show: Callable[[float], None]
) -> list[Outcome]:
    """The outcomes in the trials' order. `folder` takes the workers' temporary files."""
    workers: dict[int, _Worker] = {}  # by thread
    lock, stopped = threading.Lock(), threading.Event()

    def run(trial: Trial) -> Outcome:
        with lock:
            if stopped.is_set():
                raise SimulationError("the assessment has been stopped")
            if not ((worker := workers.get(threading.get_ident())) and worker.alive):
                worker = workers[threading.get_ident()] = _Worker(folder)
        return worker.run(trial)

    # The first workers take different benches, and so build different FMUs side by side.
    firsts = {trial.test.on_island: k for k, trial in reversed(list(enumerate(trials)))}
    order = dict.fromkeys([*firsts.values(), *range(len(trials))])
    threads = ThreadPoolExecutor(count)
    try:
        futures = {k: threads.submit(run, trials[k]) for k in order}
        waiting = set(futures.values())
        while waiting:
            done, waiting = wait(waiting, 0.2)  # Without a timeout, Windows would not see Ctrl-C.
            for future in done:
                future.result()
            show(len(trials) - len(waiting))
        return [futures[k].result() for k in range(len(trials))]
    finally:
        with lock:
            stopped.set()
        for worker in workers.values():
            worker.kill()
        threads.shutdown(cancel_futures=True)
