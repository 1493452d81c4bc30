"""A process that assesses one case after another, and ends when its parent's pipe closes."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import queue
import shutil
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from rcbayes.errors import InputError
from rcbayes.identity import version
from rcbayes.portfolio.messages import Reply, receive, send
from rcbayes.threads import SETTING

if TYPE_CHECKING:
    from rcbayes.case import Case
    from rcbayes.pooling import PooledResults
    from rcbayes.results import Results


def _assess(packed: bytes, scratch: Path) -> Reply:
    from rcbayes.assessment import assess
    from rcbayes.portfolio.findings import findings, pooled_findings
    from rcbayes.portfolio.parcels import unpack

    (case, members), out = unpack(packed, scratch), scratch / "out"
    results: Results | PooledResults
    try:
        if case.pooling:
            results = _pool(case, members)
            found = pooled_findings(results, case)
        else:
            results = assess(case)
            found = [findings(results)]
    except InputError as error:
        return Reply(status="bad_input", message=str(error))
    results.save(out)
    files = {
        file.relative_to(out).as_posix(): file.read_bytes()
        for file in sorted(out.rglob("*"))
        if file.is_file()
    }
    return Reply(status="done", files=files, findings=found)


def _pool(case: Case, members: dict[str, Case]) -> PooledResults:
    """`pool` would load members' case files from a disk, and is given those that were sent."""
    from rcbayes.pooling import pool

    assert case.pooling
    listed = [
        own.model_copy(update={"case": members[own.name]}) if own.case else own
        for own in case.pooling.members
    ]
    pooling = case.pooling.model_copy(update={"members": tuple(listed)}) if listed else case.pooling
    return pool(case.model_copy(update={"pooling": pooling}))


def _answer(packed: bytes, scratch: Path, wanted: str) -> Reply:
    if version() != wanted:
        return Reply(status="refused", message=version())
    try:
        with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
            return _assess(packed, Path(folder))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}, line {place.lineno}"
        return Reply(status="failed", message=f"{type(error).__name__}: {error} ({where}).")


def _own_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Takes stdin and stdout for messages, out of reach of any library that reads or prints."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _listen(pipe: IO[bytes], jobs: queue.SimpleQueue[bytes], scratch: Path) -> None:
    """The pipe closes however the parent ends, so not even a killed one leaves an orphan."""
    with suppress(EOFError, OSError):
        while True:
            jobs.put(receive(pipe))
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def main(scratch: Path, wanted: str, threads: int) -> None:
    incoming, outgoing = _own_pipes()
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, jobs, scratch), daemon=True).start()
    faulthandler.enable(all_threads=False)
    os.environ[SETTING] = str(threads)
    while True:
        reply = pickle.dumps(_answer(jobs.get(), scratch, wanted))
        with suppress(OSError):  # the parent has gone, and `_listen` is about to see it
            send(outgoing, reply)
        gc.collect()  # figures and models are cycles, which would pile up between full collections
        if not gc.get_freeze_count():
            gc.freeze()  # the imports: going through them after every case costs a tenth of one


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
