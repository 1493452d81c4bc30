"""Long-lived worker processes on this machine.

They are started as a module of their own, not through `multiprocessing`, which would run the
user's script again in each, and whose pools lose every task when one process dies.
"""

from __future__ import annotations

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from rcbayes.identity import version
from rcbayes.portfolio.messages import Reply, receive, send
from rcbayes.threads import thread_count

CASES_A_PROCESS = 200
"""A process is then replaced, which bounds whatever its libraries never free."""
_ONE_THREAD = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
    *("NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS"),
)
"""The same for any number of workers, since BLAS rounds differently on more threads."""


class _Process:
    def __init__(self, wanted: str, threads: int) -> None:
        self.cases = 0
        self.scratch = Path(tempfile.mkdtemp(prefix="rcbayes-"))
        self.log = tempfile.TemporaryFile()  # noqa: SIM115  (`end` closes it)
        command = [sys.executable, "-P", "-m", "rcbayes.portfolio.worker"]
        settings = dict.fromkeys(_ONE_THREAD, "1") | {
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        }
        self.popen = subprocess.Popen(
            [*command, str(self.scratch), wanted, str(threads)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=os.environ | settings,
            # Ctrl-C is for the parent alone, which then ends its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def ask(self, packed: bytes) -> bytes:
        assert self.popen.stdin and self.popen.stdout
        self.cases += 1
        send(self.popen.stdin, packed)
        return receive(self.popen.stdout)

    def end(self) -> str:
        """Frees everything, and says how the process ended."""
        self.popen.kill()
        code = self.popen.wait()
        self.log.seek(max(self.log.seek(0, os.SEEK_END) - 20_000, 0))
        lines = self.log.read().decode(errors="replace").splitlines()
        for stream in filter(None, (self.popen.stdin, self.popen.stdout, self.log)):
            with suppress(OSError):
                stream.close()
        shutil.rmtree(self.scratch, ignore_errors=True)
        errors = [line.strip()[:200] for line in lines if "error:" in line.lower()]
        return "; ".join([f"signal {-code}" if code < 0 else f"exit status {code}", *errors[-1:]])


class Worker:
    """Runs one case at a time in a process, which it starts when it has none."""

    def __init__(self, wanted: str, threads: int) -> None:
        self._settings = wanted, threads
        self._process: _Process | None = None
        self._closed = False
        self._busy, self._changing = threading.Lock(), threading.Lock()

    def run(self, packed: bytes) -> bytes:
        """A pickled `Reply`."""
        with self._busy:
            with self._changing:
                if self._closed:
                    return pickle.dumps(Reply(status="killed", message="it was stopped"))
                process = self._process = self._process or _Process(*self._settings)
            try:
                reply = process.ask(packed)
            except (OSError, EOFError):
                with suppress(subprocess.TimeoutExpired):
                    process.popen.wait(5)  # for its own exit status
                return pickle.dumps(Reply(status="killed", message=self._end()))
            if process.cases >= CASES_A_PROCESS:
                self._end()
            return reply

    def _end(self) -> str:
        with self._changing:
            process, self._process = self._process, None
        return process.end() if process else ""

    def close(self) -> None:
        """From any thread. A case in hand is dropped."""
        with self._changing:
            self._closed = True
            if self._process:
                self._process.popen.kill()
        with self._busy:
            self._end()


class LocalPool:
    def __init__(self, count: int) -> None:
        self._workers = [Worker(version(), max(thread_count() // count, 1)) for _ in range(count)]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)

    def size(self) -> int:
        return len(self._workers)

    def submit(self, packed: bytes) -> Future[bytes]:
        return self._threads.submit(self._run, packed)

    def _run(self, packed: bytes) -> bytes:
        worker = self._idle.get()
        try:
            return worker.run(packed)
        finally:
            self._idle.put(worker)

    def reply(self, future: Future[bytes]) -> Reply:
        try:
            found: Reply = pickle.loads(future.result())
        except OSError as error:
            return Reply(status="failed", message=f"No worker could be started: {error}.")
        return found

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()
