"""The project's own rules: the direction of imports, and docs whose examples run."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import rcbayes

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("errors", "limits", "progress", "threads", "identity", "cache"),
    *("physics", "models", "case", "reference", "inspections"),
    *("updating", "criticism", "reliability", "maintenance", "study", "results", "analyses"),
    *("assessment", "designing", "planning", "simulating", "ranking", "calibrating", "pooling"),
    *("portfolio", "report", "examples", "cli", "__main__", "__init__"),
]
# `check` asks each analysis to validate, and each kind of result has methods that write it.
UPWARDS = {
    ("study", "analyses"),
    *((own, "report") for own in ("results", "designing", "planning", "simulating")),
    *((own, "report") for own in ("ranking", "calibrating", "pooling", "portfolio")),
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.sampler
@pytest.mark.parametrize("name", ["python.md", "architecture.md"])
def test_python_examples_run(name, tmp_path):
    code = "\n".join(blocks(ROOT / "docs" / name, "python"))
    assert code
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages_have_valid_toml_and_no_broken_link(page):
    for block in map(tomllib.loads, blocks(page, "toml")):
        if {"structure", "variables"} <= block.keys():
            rcbayes.Case(**block)
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_warning_code_is_documented():
    source = "".join(file.read_text("utf-8") for file in (ROOT / "src").rglob("*.py"))
    raised = set(re.findall(r'(?:Notice|\.warn)\(\s*"([a-z_]+)"', source))
    assert (
        raised - set(re.findall(r"`(\w+)`", (ROOT / "docs/warnings.md").read_text("utf-8")))
        == set()
    )
