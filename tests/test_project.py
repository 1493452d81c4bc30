"""The project's own rules: the direction of imports, and what they may cost."""

import ast
import subprocess
import sys
from pathlib import Path

import rcbayes

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("errors", "limits", "progress", "threads", "identity", "cache"),
    *("physics", "models", "case", "reference", "inspections"),
    *("updating", "criticism", "reliability", "maintenance", "study", "results", "analyses"),
    *("assessment", "basis", "designing", "planning", "simulating", "ranking", "calibrating"),
    *("pooling", "portfolio", "report", "examples", "cli", "__main__", "__init__"),
]
# `check` asks each analysis to validate, and each kind of result has methods that show it.
UPWARDS = {
    ("study", "analyses"),
    *((own, "report") for own in ("study", "results", "designing", "planning", "simulating")),
    *((own, "report") for own in ("ranking", "calibrating", "pooling", "portfolio")),
}


def test_imports_run_one_way():
    package, wrong = ROOT / "src/rcbayes", set()
    for file in package.rglob("*.py"):
        own = file.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("rcbayes"):
                for other in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    if LAYERS.index(other) > LAYERS.index(own):
                        wrong.add((own, other))
    assert wrong <= UPWARDS


def test_every_public_name_loads():
    assert all(getattr(rcbayes, name) for name in rcbayes.__all__)


def test_light_commands_do_not_import_pymc():
    script = (
        "import sys; from rcbayes.cli.app import app; import rcbayes.cli\n"
        "for words in (['--help'], ['models'], ['check', 'inference/marine-pier']):\n"
        "    app(words, standalone_mode=False)\n"
        "print({'pymc', 'pytensor'} & sys.modules.keys())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("set()\n")
