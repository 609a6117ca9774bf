"""Worker processes on this computer.

The standard pool cannot stop one job, and loses every job when one worker dies. Here each worker stands alone.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from .jobs import Job, Outcome, run_job

SLOW = 20.0  # seconds; while every worker has been busy this long, a waiting job gets an extra one
_JOBS_EACH = 100  # then a worker is replaced, which returns whatever memory it has gathered
_SPAWN: Any = multiprocessing.get_context("spawn")


def _work(pipe: Any, function: Callable[[Job], Outcome], threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the service decides
    os.environ.setdefault("LINELIFT_THREADS", str(threads))
    threading.Thread(target=lambda: (_SPAWN.parent_process().join(), os._exit(1)), daemon=True).start()
    try:
        while True:
            pipe.send(function(pipe.recv()))
    except (EOFError, OSError):
        pass


class _Worker:
    def __init__(self, function: Callable[[Job], Outcome], threads: int) -> None:
        self.pipe, theirs = _SPAWN.Pipe()
        self.process = _SPAWN.Process(target=_work, args=(theirs, function, threads), daemon=True)
        self.process.start()
        theirs.close()
        self.jobs, self.began = 0, time.monotonic()

    def kill(self) -> None:
        self.process.kill()
        self.process.join()


class Pool:
    def __init__(self, size: int, function: Callable[[Job], Outcome] = run_job) -> None:
        self._size, self._function, self._closed = size, function, False
        self._idle, self._busy, self._change = list[_Worker](), list[_Worker](), threading.Condition()

    def run(self, job: Job, timeout: float) -> Outcome:
        worker = self._take()
        if worker is None:
            return Outcome(error="the service stopped")
        is_fit = False
        try:
            worker.pipe.send(job)
            if not worker.pipe.poll(timeout):
                return Outcome(
                    error=(
                        f"the analysis was stopped after {timeout:g} s; raise timeout or shorten window under [service]"
                    )
                )
            outcome, is_fit = worker.pipe.recv(), True
            return outcome
        except (EOFError, OSError):
            return Outcome(error="its worker process died, perhaps for lack of memory")
        finally:
            self._give_back(worker, is_fit)

    def _take(self) -> _Worker | None:
        with self._change:
            while not (self._closed or self._has_room()):
                self._change.wait(1)
            if self._closed:
                return None
            self._idle = [worker for worker in self._idle if worker.process.is_alive()]
            worker = (
                self._idle.pop() if self._idle else _Worker(self._function, max(1, (os.cpu_count() or 1) // self._size))
            )
            worker.jobs, worker.began = worker.jobs + 1, time.monotonic()
            self._busy.append(worker)
            return worker

    def _has_room(self) -> bool:
        quick = [worker for worker in self._busy if time.monotonic() - worker.began < SLOW]
        return len(self._busy) < self._size or (not quick and len(self._busy) < 2 * self._size + 1)

    def _give_back(self, worker: _Worker, is_fit: bool) -> None:
        with self._change:
            self._busy.remove(worker)
            if (
                is_fit
                and worker.jobs < _JOBS_EACH
                and len(self._idle) + len(self._busy) < self._size
                and not self._closed
            ):
                self._idle.append(worker)
            else:
                worker.kill()
            self._change.notify()

    def close(self) -> None:
        with self._change:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.kill()
            self._change.notify_all()
