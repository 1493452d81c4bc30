"""A priors file: its content, its text, and its variables ready for a case."""

from __future__ import annotations

import hashlib
import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcbayes.case import Distribution, Variable, sources
from rcbayes.errors import InputError, Notice


@dataclass(frozen=True, eq=False, repr=False)
class Priors:
    """A posterior in the form of priors. `content` holds the keys of its TOML file."""

    content: Mapping[str, Any]
    notes: Sequence[str] = ()
    """What the file's opening comment says."""
    warnings: Sequence[Notice] = ()
    fidelity: Mapping[str, Any] | None = None
    """The largest `error` in probability against the posterior, `where` it is, and its `limit`."""
    file: str | None = None

    @property
    def variables(self) -> dict[str, Variable]:
        """For `Case(variables=...)`. Each brings its source and its correlations along."""
        return self.widened(None)

    def widened(self, cov: float | None) -> dict[str, Variable]:
        """`variables` for another structure, which may differ from this one by that COV."""
        change: dict[str, Any] = {} if cov is None else {"widen": cov}
        return {
            name: Variable(**sources.entry(self.content, name, self.file) | change)
            for name in self.content.get("variables", ())
        }

    @property
    def new_member(self) -> sources.Ratio:
        """A calibration's ratio for one more member, for `[member.strength]` or `[[form]]`."""
        return sources.Ratio(**sources.entry(self.content, "new_member", self.file))

    @property
    def text(self) -> str:
        comment = [*self.notes, *(f"WARNING: {notice.message}" for notice in self.warnings)]
        lines = [
            f"# {line}"
            for note in comment
            for line in textwrap.wrap("".join(c if c.isprintable() else " " for c in note), 98)
        ]
        return "\n".join([*lines, *_tables(self.content)]).lstrip("\n") + "\n"

    def save(self, path: str | Path) -> None:
        """Write the file. A path that does not end in .toml is a folder, for priors.toml."""
        from rcbayes.report.exports import replace_file

        replace_file(self.text, target(Path(path)))

    def __repr__(self) -> str:
        from rcbayes.report.terminal import warning_line

        lines = []
        ratio = {"ratio": self.content["ratio"]} if "ratio" in self.content else {}
        for name, keys in (dict(self.content.get("variables", {})) | ratio).items():
            unit = f" ({keys['unit']})" if "unit" in keys else ""
            lines.append(f"{name}{unit}: {Distribution(**keys['prior']).describe()}")
            if isinstance(scatter := keys.get("scatter"), Mapping):
                lines.append(f"  scatter: {Distribution(**scatter).describe()}")
        warnings = map(warning_line, self.warnings)
        return "\n".join([*lines, "", *self.notes, *warnings]).strip()

    def _repr_html_(self) -> str:
        from rcbayes.report import notebook

        return notebook.of_text("Priors", repr(self), self.warnings)


def target(path: Path) -> Path:
    return path if path.suffix == ".toml" else path / sources.PRIORS_FILE


def load_priors(path: str | Path) -> Priors:
    """Read a priors file, or the priors.toml in a folder."""
    priors = Priors(sources.read_priors(path), file=Path(path).as_posix())
    try:
        _ = priors.variables
    except InputError as error:
        raise error.within(str(path)) from None
    return priors


def identity(*parts: Any) -> str:
    """A short name for a posterior, which tells whether two priors came from the same one."""
    return "s" + hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:7]


def keys_of(table: Any) -> dict[str, Any]:
    return dict(table.model_dump(mode="json", exclude_defaults=True))


def _tables(content: Mapping[str, Any]) -> Iterator[str]:
    def table(header: str, keys: Mapping[str, Any]) -> Iterator[str]:
        yield f"\n{header}"
        for key, value in keys.items():
            if isinstance(value, Mapping) and "values" in value:  # too long for one line
                yield from (f"{key}.{_key(k)} = {_value(v)}" for k, v in value.items())
            elif key == "fingerprints":
                text = "".join(value.split())
                rows = [text[at : at + 96] for at in range(0, len(text), 96)]
                yield "\n".join([f'{key} = """', *rows, '"""'])
            else:
                yield f"{_key(key)} = {_value(value)}"

    for name, keys in content.get("variables", {}).items():
        yield from table(f"[variables.{_key(name)}]", keys)
    for part in (part for part in ("ratio", "new_member") if part in content):
        yield from table(f"[{part}]", content[part])
    for link in content.get("correlations", ()):
        yield from table("[[correlations]]", link)
    for name, source in content["sources"].items():
        yield "\n# Keep what follows with the priors: it stops a reading from being counted twice."
        own = {key: value for key, value in source.items() if key != "readings"}
        yield from table(f"[sources.{_key(name)}]", own)
        for readings in source.get("readings", ()):
            yield from table(f"[[sources.{_key(name)}.readings]]", readings)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
