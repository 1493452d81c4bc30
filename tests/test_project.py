"""The project's own rules: the direction of imports, and what they may cost."""

import ast
import functools
import subprocess
import sys
from graphlib import TopologicalSorter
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


def imports(node, eager=True):
    """Each name that is imported from rcbayes, and whether that happens at import time."""
    if isinstance(node, ast.ImportFrom | ast.Import):
        for alias in node.names:
            name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
            if name.startswith("rcbayes."):
                yield name, eager
    for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    deferred = for_types or isinstance(node, ast.FunctionDef)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, eager and not deferred)


@functools.cache
def modules():
    found = {}
    for file in (ROOT / "src/rcbayes").rglob("*.py"):
        name = ".".join(file.relative_to(ROOT / "src").with_suffix("").parts)
        found[name.removesuffix(".__init__")] = list(imports(ast.parse(file.read_text("utf-8"))))
    return found


def layer(name):
    return f"{name}.__init__".split(".")[1]


def test_imports_run_one_way_but_for_a_few_lazy_ones():
    upwards = {
        (layer(module), layer(name), eager)
        for module, names in modules().items()
        for name, eager in names
        if LAYERS.index(layer(name)) > LAYERS.index(layer(module))
    }
    assert upwards == {(*pair, False) for pair in UPWARDS}


def test_there_is_no_cycle_at_import_time():
    graph = TopologicalSorter()
    for module, names in modules().items():
        for name in (name for name, eager in names if eager):
            *packages, home = sorted(m for m in modules() if f"{name}.".startswith(f"{m}."))
            graph.add(module, home, *(p for p in packages if not f"{module}.".startswith(f"{p}.")))
    graph.prepare()  # raises CycleError, with the cycle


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
