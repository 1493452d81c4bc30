"""The workers of a Dask cluster.

Each thread of a Dask worker hands its cases to a process of its own. So a case that crashes
cannot take the cluster down, Matplotlib is never shared by threads, and a run can be stopped.
"""

from __future__ import annotations

import pickle
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rcbayes.errors import InputError
from rcbayes.identity import version
from rcbayes.portfolio.messages import Reply, refusal
from rcbayes.portfolio.processes import Worker

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 120.0
"""How long a cluster may have no worker, and a worker's process no case."""

_idle: dict[str, list[tuple[Worker, threading.Timer]]] = {}
_busy: dict[Worker, str] = {}
_ended: set[str] = set()
_lock = threading.Lock()


def work(run: str, wanted: str, packed: bytes) -> bytes:
    """On a Dask worker: one case, in a process that serves only this run."""
    with _lock:
        if run in _ended:
            return pickle.dumps(Reply(status="killed", message="it was stopped"))
        worker, timer = _idle[run].pop() if _idle.get(run) else (Worker(wanted, 1), None)
        _busy[worker] = run
    if timer:
        timer.cancel()
    try:
        return worker.run(packed)
    finally:
        # A parent that was killed never calls `release`.
        timer = threading.Timer(PATIENCE_SECONDS, _expire, (run, worker))
        timer.daemon = True
        with _lock:
            del _busy[worker]
            if run not in _ended:
                _idle.setdefault(run, []).append((worker, timer))
                timer.start()


def _expire(run: str, worker: Worker) -> None:
    with _lock:
        if (own := (worker, threading.current_thread())) not in _idle.get(run, []):
            return
        _idle[run] = [pair for pair in _idle[run] if pair != own]
    worker.close()


def release(run: str) -> None:
    """On a Dask worker: end the run's processes."""
    with _lock:
        _ended.add(run)
        idle, busy = _idle.pop(run, []), [worker for worker, own in _busy.items() if own == run]
    for worker, timer in idle:
        timer.cancel()
        worker.close()
    for worker in busy:
        worker.close()


def _remote() -> Callable[..., Any]:
    """A function that travels by value, so that it can answer where rcbayes is old or missing."""

    def call(wanted: str, name: str = "", *args: Any) -> tuple[str, Any]:
        import importlib
        from importlib import metadata

        try:
            found = "rcbayes " + importlib.import_module("rcbayes.identity").version()
        except ImportError:
            try:
                found = f"rcbayes {metadata.version('rcbayes')} without portfolios"
            except ImportError:
                found = "no rcbayes"
        if found != f"rcbayes {wanted}":
            return found, None
        module = importlib.import_module("rcbayes.portfolio.cluster")
        return "", getattr(module, name)(*args) if name else None

    return call


class Cluster:
    def __init__(self, address: str) -> None:
        """Raises `InputError` if there is no Dask, no answer, or a worker with another version."""
        try:
            import distributed
        except ImportError:
            raise InputError(
                "a cluster needs Dask, which is not installed",
                where="scheduler",
                remedy="Install the extra, as pip install 'rcbayes[dask]', or leave scheduler out.",
            ) from None
        self._where, self._run, self._call = f"scheduler {address}", uuid.uuid4().hex, _remote()
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:
            raise InputError(
                f"no Dask scheduler answers here ({error})",
                where=self._where,
                remedy="Check that it runs, and that the address is like tcp://HOST:8786.",
            ) from None
        self._size, self._counted, self._staffed = 0, -float("inf"), time.monotonic()
        try:
            self._check_versions()
        except BaseException:
            self._client.close()
            raise

    def _check_versions(self) -> None:
        # A worker that does not answer now, or joins later, is checked with each case.
        answers = self._client.run(self._call, version(), on_error="ignore")
        for address, (other, _) in sorted(answers.items()):
            if other:
                raise refusal(f"worker {address}", other)

    def _lost(self, cause: str) -> InputError:
        remedy = "Mend the cluster and run again: finished cases are kept."
        return InputError(cause, where=self._where, remedy=remedy)

    def size(self) -> int:
        """The cluster's threads, which come and go."""
        if (now := time.monotonic()) - self._counted > 1:
            try:
                self._size, self._counted = sum(self._client.nthreads().values()), now
            except Exception:
                raise self._lost("the scheduler no longer answers") from None
            if self._size:
                self._staffed = now
            elif now - self._staffed > PATIENCE_SECONDS:
                raise self._lost(f"it has had no worker for {PATIENCE_SECONDS:g} seconds")
        return self._size

    def submit(self, packed: bytes) -> Any:
        arguments = version(), "work", self._run, version(), packed
        try:
            return self._client.submit(self._call, *arguments, key=f"rcbayes-{uuid.uuid4().hex}")
        except Exception:
            raise self._lost("the scheduler no longer answers") from None

    def reply(self, future: Any) -> Reply:
        from distributed import KilledWorker

        try:
            other, answer = future.result()
        except KilledWorker:
            return Reply(status="killed", message="so did the Dask worker")
        except Exception as error:
            if future.status != "error":
                raise self._lost("the scheduler no longer answers") from None
            return Reply(status="failed", message=f"The Dask worker failed: {error!r}.")
        finally:
            future.release()
        if other:
            self._check_versions()
            raise refusal("a worker that joined the cluster", other)
        found: Reply = pickle.loads(answer)
        return found

    def close(self) -> None:
        with suppress(Exception):  # if the cluster cannot be reached, its processes time out
            if self._client.status == "running":
                self._client.run(self._call, version(), "release", self._run, on_error="ignore")
        with suppress(Exception):
            self._client.close()
