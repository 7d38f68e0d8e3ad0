"""Runs trials in processes of their own, so that an FMU that crashes takes only its test along."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from vocgrid.assessing.trial import Outcome, Trial, run_trial, unmeasured
from vocgrid.assessing.verdicts import NOT_RUN
from vocgrid.errors import SimulationError, VocgridError
from vocgrid.processes import Worker, serve


def main() -> None:
    def answer(trial: Trial) -> Outcome | Exception:
        try:
            return run_trial(trial)
        except (VocgridError, OSError) as error:
            return error

    serve(answer)


def _outcome(worker: Worker, trial: Trial) -> Outcome:
    answer: Outcome | Exception | None = worker.ask(trial)
    if isinstance(answer, Exception):
        raise answer
    if answer is None:
        return unmeasured(trial, NOT_RUN, f"its process crashed: {worker.cause_of_death()}")
    return answer


def run_trials(
    trials: Sequence[Trial], count: int, folder: Path, show: Callable[[float], None]
) -> list[Outcome]:
    """The outcomes in the trials' order. `folder` takes the workers' temporary files."""
    workers: dict[int, Worker] = {}  # by thread
    lock, stopped = threading.Lock(), threading.Event()

    def run(trial: Trial) -> Outcome:
        with lock:
            if stopped.is_set():
                raise SimulationError("the assessment has been stopped")
            if not ((worker := workers.get(threading.get_ident())) and worker.alive):
                worker = workers[threading.get_ident()] = Worker(__name__, folder)
        return _outcome(worker, trial)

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
