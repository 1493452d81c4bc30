"""The manual: its examples run, and its references are complete.

A page runs from an empty folder: first its indented `rcbayes init` lines, then its `python` and
`sh` blocks in order. A `text` block quotes the last command's output; … cuts a line short.
"""

import ast
import inspect
import re
import shlex
import tomllib
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import pandas as pd
import pytest
import typer.main
from typer.testing import CliRunner

import rcbayes
from rcbayes import models
from rcbayes.calibrating.request import Request
from rcbayes.cli import app
from rcbayes.errors import SERIOUS
from rcbayes.report import sections

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
SOURCE = "".join(file.read_text("utf-8") for file in (ROOT / "src").rglob("*.py"))
COMMANDS = typer.main.get_command(app).commands
FENCE = re.compile(r"^(?:<!-- append to (\S+) -->\n)?```(\w*)\n(.*?)^```", re.M | re.S)
NUMBER = re.compile(r"(\d+(?:\.\d+)?)")


def read(page):
    return (DOCS / page).read_text("utf-8")


def blocks(page, *languages):
    return [body for _, language, body in FENCE.findall(read(page)) if language in languages]


def names(text):
    """What stands in backticks, without the brackets of a table or the arguments of a call."""
    return set(re.findall(r"`\[*(\w+)", text))


def each(pages):
    """One test a page. The notebook alone calls PyMC and ArviZ, so it runs on each version."""
    marks = {"notebook.md": pytest.mark.boundary}
    cases = [
        pytest.param(p, id=str(p.relative_to(ROOT)), marks=marks.get(p.name, ())) for p in pages
    ]
    return pytest.mark.parametrize("page", cases)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder and cache, and registries that forget what a page adds."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RCBAYES_CACHE", str(tmp_path / ".cache"))
    plt.switch_backend("agg")
    with ExitStack() as stack:
        for registry in (models.VARIABLES, models.KINDS, *models.LAWS.values()):
            stack.enter_context(mock.patch.dict(registry))
        yield
    plt.close("all")


def command(line):
    program, *words = shlex.split(line, comments=True)
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert (program, done.exit_code) == ("rcbayes", 0), done.output
    return done.stdout


def cell(code, scope, name):
    """Run a block as a notebook would, which displays the value of its last expression."""
    tree = ast.parse(code)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, name, "exec"), scope)
    value = last and eval(compile(ast.Expression(last.value), name, "eval"), scope)
    getattr(value, "_repr_html_", value.__repr__)()


def quotes(quoted, line):
    """The same words, and figures within what another version's random numbers could change."""
    ours, theirs = NUMBER.split(quoted.removesuffix(" …")), NUMBER.split(line)
    if quoted.endswith(" …") and len(theirs) >= len(ours):
        theirs = [*theirs[: len(ours) - 1], theirs[len(ours) - 1][: len(ours[-1])]]
    return ours[::2] == theirs[::2] and all(
        float(a) == pytest.approx(float(b), rel=0.05, abs=1 if " years" in line else 0)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


@pytest.mark.sampler
@pytest.mark.usefixtures("scratch")
@each([page for page in PAGES if blocks(page, "python", "sh")])
def test_examples_run(page):
    scope, output = {"__name__": "__main__"}, ""
    for line in re.findall(r"^    (rcbayes init .*)", read(page), re.M):
        command(line)
    for target, language, body in FENCE.findall(read(page)):
        if target:
            Path(target).write_text(f"{Path(target).read_text('utf-8')}\n{body}", "utf-8")
        elif language == "python":
            cell(body, scope, page.name)
        elif language == "sh":
            output = "".join(map(command, body.splitlines()))
        elif language == "text":
            for quoted in body.splitlines():
                assert any(quotes(quoted, line) for line in output.splitlines()), output


@pytest.mark.usefixtures("scratch")
def test_the_tutorial_shows_the_case_that_ships():
    command("rcbayes init deck --example parking-deck")
    shown = [
        b for target, lang, b in FENCE.findall(read("tutorial.md")) if lang == "toml" and not target
    ]
    assert tomllib.loads("".join(shown)) == tomllib.loads(Path("deck/case.toml").read_text("utf-8"))


@pytest.mark.usefixtures("scratch")
@each([page for page in PAGES if blocks(page, "toml")])
def test_toml_is_valid(page):
    """A fragment is completed to a case file. A whole case is checked too."""
    least = {
        "structure": '{ name = "Any", design_life = 50 }',
        "limit_states": '[{ name = "any", kind = "depassivation" }]',
    }
    tests = pd.DataFrame({"observed (um)": [9, 12, 10, 11], "predicted (um)": 10})
    rcbayes.calibrate(tests, factor="cracking_factor").priors.save("old")  # a file for `from`
    for block in blocks(page, "toml"):
        keys = tomllib.loads(block)
        if "tests" in keys:
            Request(**keys)
            continue
        head = "".join(f"{key} = {value}\n" for key, value in least.items() if key not in keys)
        Path("case.toml").write_text(head + block, "utf-8")
        (rcbayes.load_case if head else rcbayes.check)("case.toml")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r'(?:\]\(|src=")([^)"#:]*)(?:#([^)]*))?[)"]', read(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_index_lists_every_page():
    listed = set(re.findall(r"\]\((.+?)\)", read("README.md")))
    assert listed == {page.name for page in PAGES} - {"README.md"}


def flags(name):
    return {flag: p for p in COMMANDS[name].params for flag in p.opts if flag.startswith("--")}


def test_every_command_flag_and_default_is_documented():
    parts = dict(re.findall(r"^## `(.+?)`\n(.*?)(?=^## )", read("commands.md"), re.M | re.S))
    assert parts.keys() == COMMANDS.keys()
    for name, text in parts.items():
        usage = re.search(rf"^    rcbayes {name} .*", text, re.M)[0]
        assert set(re.findall(r"--\w+", usage)) == flags(name).keys()
        for flag, option in flags(name).items():
            assert option.required == (flag in re.sub(r"\[.*?\]", "", usage)), (name, flag)
            assert not option.default or f"| `{flag}` | {option.default} |" in text
        assert f"`{name}`" in read(ROOT / "README.md")


def test_commands_in_the_text_exist():
    for page in PAGES:
        for name, rest in re.findall(r"(?:^ *|`)rcbayes ([a-z-]+)([^`#\n]*)", read(page), re.M):
            assert set(re.findall(r"--\w+", rest)) <= {*flags(name), "--help"}, (page.name, name)


def test_every_environment_variable_is_documented():
    used = set(re.findall(r'"(RCBAYES_\w+)"', SOURCE))
    assert used == set(re.findall(r"^\| `(RCBAYES_\w+)`", read("commands.md"), re.M))


def test_every_public_name_and_argument_is_documented():
    text = read("python.md")
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", text, re.M))
    assert set(rcbayes.__all__) - names(first_cells) == set()
    for name, arguments in re.findall(r"^\| `(\w+)\(([^)]+)\)` \|", text, re.M):
        actual = inspect.signature(getattr(rcbayes, name)).parameters
        assert re.findall(r"\w+", arguments) == list(actual), name


def test_every_table_and_its_keys_are_in_the_case_reference():
    tables = [rcbayes.Case, rcbayes.Structure, rcbayes.Models, rcbayes.Distribution]
    tables += [rcbayes.Correlation, rcbayes.Analysis, rcbayes.Sampling]
    keys = {key for table in tables for key in table.model_fields} - {"path"}
    assert keys - names(read("case-file.md")) == set()


def test_every_warning_has_a_row_and_serious_ones_are_marked():
    rows = dict(re.findall(r"^\| `(\w+)` (!?)", read("warnings.md"), re.M))
    raised = set(re.findall(r'(?:Notice|\.warn)\(\s*"([a-z_]+)"', SOURCE))
    assert raised - rows.keys() == set()
    assert [code for code in rows if f'"{code}"' not in SOURCE] == []
    assert {code for code, mark in rows.items() if mark} == set(SERIOUS)


def test_every_section_of_the_report_is_explained():
    titles = [module.TITLE for module in sections._modules().values()]
    assert [title for title in titles if f"[{title}]" not in read("report.md")] == []


def test_every_package_is_in_the_architecture():
    found = {path.stem for path in (ROOT / "src/rcbayes").glob("[a-z]*") if path.stem != "py"}
    assert found - names(read("architecture.md")) == set()
