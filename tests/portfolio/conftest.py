import pickle
from concurrent.futures import Future
from pathlib import Path

import pytest

from rcbayes.portfolio import messages, processes, worker
from rcbayes.results import record


@pytest.fixture
def in_process(monkeypatch, tmp_path_factory):
    """Workers' own code, run here and without figures, for tests that are not about processes."""
    scratch = tmp_path_factory.mktemp("worker")

    def submit(self, packed):
        future = Future()
        future.set_result(pickle.dumps(worker._answer(packed, scratch, messages.version())))
        return future

    def save(self, folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
        (Path(folder) / "summary.json").write_text(repr(self.summary), encoding="utf-8")
        (Path(folder) / "report.html").write_text("report")

    monkeypatch.setattr(processes.LocalPool, "submit", submit)
    monkeypatch.setattr(record.Results, "save", save)
