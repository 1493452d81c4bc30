"""The Jinja environment. Everything that it prints is escaped unless marked safe."""

from __future__ import annotations

import datetime
import functools
from typing import Any

import jinja2

from rcbayes.errors import listing
from rcbayes.report import words


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rcbayes.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("number", "index", "years", "share", "chance", "unit", "learnt"):
        environment.filters[name] = getattr(words, name)
    environment.filters["listing"] = listing
    environment.globals["parameter"] = words.parameter
    environment.globals["date_today"] = lambda: datetime.datetime.now(datetime.UTC).date()
    return environment


def fill(template: str, /, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
