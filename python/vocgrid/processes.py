"""Worker processes that answer one request at a time.

A worker is a program of its own, so it never imports the user's script, and an FMU that crashes in
it takes nothing else along.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any


class Worker:
    def __init__(self, module: str, folder: Path, **variables: str) -> None:
        """`module` has its function `main`. `folder` takes its temporary files."""
        environment = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1") | {
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
            "TMPDIR": str(folder),
        }
        with tempfile.NamedTemporaryFile(suffix=".log", dir=folder, delete=False) as log:
            self._log = Path(log.name)
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {module} import main; main()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | environment | variables,
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def ask(self, request: object) -> Any:
        """Its answer, or None if it has died."""
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump(request, self._child.stdin)
            self._child.stdin.flush()
            return pickle.load(self._child.stdout)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            return None

    def kill(self) -> None:
        """Ends it, and any compiler that it has started."""
        if self.alive:
            with suppress(OSError):
                if sys.platform != "win32":
                    os.killpg(self._child.pid, signal.SIGKILL)
                self._child.kill()
        self._child.wait()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with suppress(OSError):
                pipe.close()

    def cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(2)
        self.kill()
        status = self._child.returncode
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        said = self._log.read_bytes()[-300:].decode(errors="replace").strip().splitlines()
        return ": ".join([str(cause), *said[-1:]])


def serve(answer: Callable[[Any], object]) -> None:
    """The worker's side. It ends when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # FMUs may print, or read, so the pipes move out of their way.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for number, mode in enumerate((os.O_RDONLY, os.O_WRONLY)):
        os.dup2(os.open(os.devnull, mode), number)
    requests: queue.SimpleQueue[object] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:
            os._exit(0)  # Even a request under way is now of no use.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(answer(requests.get()), outgoing)
        outgoing.flush()


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
