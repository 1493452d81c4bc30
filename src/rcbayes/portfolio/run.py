"""The run: what is finished, what is to do, and who does it."""

from __future__ import annotations

import datetime
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from rcbayes.errors import InputError, Notice, listing, refuse_overwriting
from rcbayes.portfolio.cluster import Cluster
from rcbayes.portfolio.layout import RESULT_FILES, Entry, find_cases
from rcbayes.portfolio.messages import Reply, refusal
from rcbayes.portfolio.overview import Portfolio, overview
from rcbayes.portfolio.parcels import Parcel, library
from rcbayes.portfolio.processes import LocalPool
from rcbayes.portfolio.rows import Row
from rcbayes.portfolio.store import Findings, Store, unwritable
from rcbayes.progress import Listener, Progress, uninterrupted
from rcbayes.threads import thread_count

ATTEMPTS = 3
"""A case whose worker dies this often is taken to be the cause."""
_POLL_SECONDS = 0.05


def assess_portfolio(
    cases: str | Path,
    out: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    year: int | None = None,
    progress: Listener | None = None,
) -> Portfolio:
    """Assess every case.toml under `cases` into `out`, and write the ranked overview there.

    Cases that are finished in `out` and have not changed are not assessed again. It uses
    `workers` processes, by default one for each core, or the Dask cluster at `scheduler`.
    Remaining lives count from `year`, by default this one. A broken case raises nothing: it is in
    the result's `faults`. `InputError` is for what stops the whole run.
    """
    year = datetime.date.today().year if year is None else year
    _check(workers, scheduler, year)
    store, clock = Store(Path(out).absolute()), Progress(progress)
    entries, notices = find_cases(Path(cases), Path(out))
    run = _Run(entries, store, notices)
    with ExitStack() as stack:
        cluster = stack.enter_context(closing(Cluster(scheduler))) if scheduler else None
        stack.enter_context(store.locked())
        with clock.phase("Reading the cases") as advance:
            todo = run.review(advance)
        try:
            if todo:
                phase = f"Assessing {len(todo)} of {len(entries)} cases"
                pool = cluster or LocalPool(min(workers or thread_count(), len(todo)))
                with clock.phase(phase) as advance, closing(pool):
                    run.assess(todo, pool, advance)
        except (KeyboardInterrupt, InputError):
            with suppress(InputError):
                run.conclude(year)
            raise
        with clock.phase("Writing the overview"):
            return run.conclude(year)


def _check(workers: int | None, scheduler: str | None, year: int) -> None:
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError(
            f"{workers!r} is not a whole number above 0",
            where="workers",
            remedy="Leave it out to use every core.",
        )
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(
            f"{scheduler!r:.60} is not an address",
            where="scheduler",
            remedy="Write it as tcp://HOST:8786.",
        )
    if scheduler and workers:
        raise InputError(
            "a cluster has its own workers", where="workers", remedy="Give workers or scheduler."
        )
    if type(year) is not int or not 1800 <= year <= 2300:
        raise InputError(f"{year!r} is not a year", where="year", remedy="Write it as 2030.")


class _Run:
    """Holds each case's findings, but never its tables or its results."""

    def __init__(self, entries: list[Entry], store: Store, notices: list[Notice]) -> None:
        self.entries, self.store, self.notices = entries, store, notices
        self.finished: dict[str, Findings] = {}
        self.faults: dict[str, Row] = {}
        self.assessed: list[str] = []
        self.members: dict[str, list[str]] = {}

    def _fail(self, name: str, status: str, problem: str) -> None:
        self.faults[name] = Row(name=name, status=status, problem=problem)

    def _parcel(self, entry: Entry) -> Parcel | None:
        try:
            if entry.fault:
                raise InputError(entry.fault)
            return Parcel.of(entry.path)
        except InputError as error:
            self._fail(entry.name, "bad_input", str(error))
        except Exception as error:
            self._fail(entry.name, "failed", f"It could not be read: {error!r}.")
        return None

    def review(self, advance: Callable[[float], None]) -> list[Entry]:
        """The cases to assess. Afterwards the folder holds no results but current ones."""
        store, fingerprints = self.store, {}
        names = {entry.path.resolve(): entry.name for entry in self.entries}
        for count, entry in enumerate(self.entries, 1):
            if parcel := self._parcel(entry):
                self._protect(parcel)
                fingerprints[entry.name] = parcel.fingerprint()
                files = (own.path.resolve() for own in parcel.members.values() if own.path)
                self.members[entry.name] = [names[file] for file in files if file in names]
            advance(count / len(self.entries))
        counts = Counter(fingerprints.values())
        if copies := [name for name, own in fingerprints.items() if counts[own] > 1]:
            message = (
                f"These cases are exact copies, and each is ranked and costed: {listing(copies)}. "
                "Remove a copy, or give each structure its own name."
            )
            self.notices.append(Notice("repeated_case", message))
        try:
            store.begin()
            removed = store.others([entry.name for entry in self.entries])
            for name in removed:
                store.withdraw(name)
        except OSError as error:
            raise unwritable(error, store.folder) from None
        if removed:
            message = f"These cases are gone, so their results were set aside: {listing(removed)}."
            self.notices.append(Notice("case_removed", message))
        for name in (entry.name for entry in self.entries):
            own = fingerprints.get(name, "")
            try:
                if found := store.finished(name, own) or store.restore(name, own):
                    self.finished[name] = found
                else:
                    store.withdraw(name)
            except OSError as error:
                problem = f"Its earlier results are out of date. {unwritable(error, store.folder)}"
                self._fail(name, "failed", problem)
        return [
            e for e in self.entries if e.name not in self.finished and e.name not in self.faults
        ]

    def _protect(self, parcel: Parcel) -> None:
        refuse_overwriting(
            table
            for table in parcel.tables
            if table.is_relative_to(self.store.folder.resolve())
            and (RESULT_FILES.fullmatch(table.name) or table.match("portfolio*.csv"))
        )

    def assess(
        self, todo: list[Entry], pool: LocalPool | Cluster, advance: Callable[[float], None]
    ) -> None:
        waiting, deaths, registered = deque(todo), Counter[str](), library()
        running: list[tuple[Any, Entry, str]] = []
        while waiting or running:
            # One more for each worker, so that none waits and memory does not grow with the stock.
            room = 2 * max(pool.size(), 1)
            while waiting and len(running) < room:
                if parcel := self._parcel(entry := waiting.popleft()):
                    future = pool.submit(parcel.packed(registered))
                    running.append((future, entry, parcel.fingerprint()))
            if not (ready := [job for job in running if job[0].done()]):
                time.sleep(_POLL_SECONDS)
                continue
            with uninterrupted():  # what has been paid for is kept
                for job in ready:
                    running.remove(job)
                    future, entry, fingerprint = job
                    reply = pool.reply(future)
                    deaths[entry.name] += reply.status == "killed"
                    if reply.status == "killed" and deaths[entry.name] < ATTEMPTS:
                        waiting.append(entry)
                    else:
                        self._record(entry.name, fingerprint, reply)
            advance(1 - (len(waiting) + len(running)) / len(todo))

    def _record(self, name: str, fingerprint: str, reply: Reply) -> None:
        if reply.status == "refused":
            raise refusal("a worker", f"rcbayes {reply.message}")
        if reply.status == "killed":
            problem = (
                f"Its worker died {ATTEMPTS} times ({reply.message}). It may need more memory: "
                "use fewer workers, or assess it alone."
            )
            self._fail(name, "failed", problem)
        elif reply.status != "done":
            self._fail(name, reply.status, reply.message)
        else:
            try:
                self.store.keep(name, fingerprint, reply.files, reply.findings)
            except OSError as error:
                self._fail(name, "failed", str(unwritable(error, self.store.folder)))
                with suppress(OSError):
                    self.store.withdraw(name)
            else:
                self.finished[name] = reply.findings
                self.assessed.append(name)

    def conclude(self, year: int) -> Portfolio:
        for name in {entry.name for entry in self.entries} - {*self.finished, *self.faults}:
            self._fail(name, "not_assessed", "The run was stopped before it finished. Run again.")
        portfolio = Portfolio(
            **overview(self.finished, list(self.faults.values()), self.notices, year, self.members),
            folder=self.store.folder,
            assessed=tuple(sorted(self.assessed)),
        )
        portfolio.save(self.store.folder)
        return portfolio
