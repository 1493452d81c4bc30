"""The public API is kept for ever, and public_api.txt lists all of it.

Add a line there for a new name or key, and amend one for a new optional argument. Any other change
to a line breaks users' code.
"""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from pydantic import BaseModel

MODULES = [
    *("rcbayes", "rcbayes.models", "rcbayes.models.cohesive"),
    *("rcbayes.reliability", "rcbayes.reliability.beam", "rcbayes.reliability.form"),
    *(f"rcbayes.maintenance.{name}" for name in ("lifetimes", "renewal", "virtual_ageing")),
]
INTERNAL_ARGUMENTS = {"self", "among", "bands", "extra"}
DOCS = Path(__file__).parents[1] / "docs"


def pinned():
    lines = Path(__file__).with_name("public_api.txt").read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def path_of(line):
    return re.match(r"[\w.:]+", line)[0]


def public(module):
    return importlib.import_module(module).__all__


def signature(function):
    found = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in found if p.name not in INTERNAL_ARGUMENTS]
    return str(inspect.Signature(bare))


def described(path):
    """A name with its arguments, or a key of the case file with its default."""
    module, _, name = path.partition(":")
    name, _, member = name.partition(".")
    found = pkgutil.resolve_name(f"{module}:{name}")
    if not member:
        return path + signature(found) if inspect.isfunction(found) else path
    if issubclass(found, BaseModel) and (key := found.model_fields.get(member)):
        if key.is_required():
            return path
        default = key.get_default(call_default_factory=True)
        return f"{path} = {'...' if isinstance(default, BaseModel) else repr(default)}"
    declared = {name for base in found.__mro__ for name in inspect.get_annotations(base)}
    assert member in declared or hasattr(found, member), f"{path} is gone"
    own = getattr(found, member, None)
    return path + signature(own) if inspect.isfunction(own) else path


def test_nothing_that_is_public_has_changed():
    assert [described(path_of(line)) for line in pinned()] == pinned()


@pytest.mark.parametrize("module", MODULES)
def test_nothing_becomes_public_by_accident(module):
    paths = {path_of(line) for line in pinned()}
    listed = {path for path in paths if re.fullmatch(rf"{re.escape(module)}:\w+", path)}
    assert listed == {f"{module}:{name}" for name in public(module)}
    for path in listed:
        if inspect.isclass(found := pkgutil.resolve_name(path)) and issubclass(found, BaseModel):
            assert {f"{path}.{key}" for key in found.model_fields} <= paths


def test_the_docs_list_each_public_module_with_its_names():
    text = (DOCS / "python.md").read_text("utf-8")
    rows = re.findall(r"^\| `(rcbayes\.[\w.]+)` \| (.*?) \|", text, re.M)
    listed = {module: set(re.findall(r"`(\w+)`", names)) for module, names in rows}
    assert listed == {module: set(public(module)) for module in MODULES[1:]}


def test_the_docs_import_only_what_is_public():
    for page in DOCS.glob("*.md"):
        for module, names in re.findall(
            r"^from (rcbayes\S*) import (.*)", page.read_text("utf-8"), re.M
        ):
            assert module in MODULES, page.name
            assert set(names.split(", ")) <= set(public(module)), page.name
