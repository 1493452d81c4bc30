"""Runs trials on several processes, and keeps each on disk as it ends."""

from __future__ import annotations

import functools
import json
import multiprocessing
import os
import time
import zlib
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import rcbayes
from rcbayes.simulating.job import experiment
from rcbayes.simulating.trials import Experiment
from rcbayes.threads import SETTING, one_blas_thread
from sbc import growth
from sbc.surveys import surveys

Record = dict[str, Any]


def descriptions() -> dict[str, str]:
    return {name: text for name, (text, _) in surveys().items()} | {"gamma": growth.DESCRIPTION}


@functools.cache
def _experiment(name: str) -> Experiment:
    """Each survey has a seed of its own, so that their truths are independent."""
    case = surveys()[name][1]
    settings = case.sampling.model_copy(update={"seed": zlib.crc32(name.encode())})
    return experiment(rcbayes.check(case.replace(sampling=settings)))[0]


def trial(name: str, number: int) -> Record:
    start = time.process_time()
    with one_blas_thread():
        found = growth.trial(number) if name == "gamma" else _experiment(name).trial(number)
    rows, seconds = found.table.to_dict("records"), time.process_time() - start
    return {"trial": number, "fault": found.fault, "seconds": seconds, "rows": rows}


def kept(folder: Path, name: str) -> list[Record]:
    """The finished trials of a survey, in order. A line cut short by a crash is not one."""
    file = folder / f"{name}.jsonl"
    lines = file.read_text("utf-8").splitlines() if file.exists() else []
    records = [json.loads(line) for line in lines if line.endswith("]}")]
    return sorted(records, key=lambda record: record["trial"])


def run(wanted: Mapping[str, range], folder: Path, workers: int) -> None:
    """Run those of each survey's numbered trials that are not kept yet."""
    os.environ[SETTING] = "1"  # the trials fill the cores, so each runs its chains in turn
    folder.mkdir(parents=True, exist_ok=True)
    done = {(name, record["trial"]) for name in wanted for record in kept(folder, name)}
    jobs = [(name, number) for name, numbers in wanted.items() for number in numbers]
    jobs = sorted(set(jobs) - done, key=lambda job: job[::-1])
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        names = {pool.submit(trial, *job): job[0] for job in jobs}
        for count, future in enumerate(as_completed(names), 1):
            with (folder / f"{names[future]}.jsonl").open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(future.result()))
            print(f"\r{count} of {len(jobs)} trials", end="", flush=True)
    print()
