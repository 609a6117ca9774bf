"""The same jobs on a Dask cluster. Dask runs a job again when its worker is lost."""

import threading
import time
from typing import Any

from ..errors import SettingsError
from .jobs import Job, Outcome, run_job


class Cluster:
    def __init__(self, address: str) -> None:
        self._address, self._lock, self._closed = address, threading.Lock(), False
        try:
            self._client = self._connect()
        except ImportError:
            raise SettingsError('--cluster needs an extra; install it with: pip install "linelift[cluster]"') from None
        except (OSError, ValueError) as error:
            raise SettingsError(f"no Dask scheduler answers at {address}: {error}") from None

    def _connect(self) -> Any:
        from distributed import Client

        return Client(self._address, timeout=10, set_as_default=False)

    def run(self, job: Job, timeout: float) -> Outcome:
        try:
            with self._lock:
                if self._client.status == "closed" and not self._closed:  # the scheduler was away for too long
                    self._client = self._connect()
                future = self._client.submit(run_job, job, pure=False)
            deadline = time.monotonic() + timeout
            while not future.done():
                if self._closed or time.monotonic() > deadline:
                    future.cancel()
                    return Outcome(error=f"the cluster gave no answer in {timeout:g} s; check that it has workers")
                time.sleep(0.05)
            return future.result()
        except Exception as error:
            return Outcome(error=f"the cluster failed: {error!r}")

    def close(self) -> None:
        self._closed = True
        self._client.close(timeout=5)
