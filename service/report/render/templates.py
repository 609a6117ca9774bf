"""The templates beside this file. All that they are given is escaped."""

from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template

from ...base import units
from .. import account, plan_tables, tables
from .. import wording as verdict
from ..changes import changes_words
from ..opening import opening
from ..rivals import rival_words
from . import palette


@cache
def _environment() -> Environment:
    loader = FunctionLoader(lambda name: files(str(__package__)).joinpath(name).read_text(encoding="utf-8"))
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    shared: dict[str, Any] = {
        "tables": tables,
        "units": units,
        "account": account,
        "verdict": verdict,
        "palette": palette,
        "rival_words": rival_words,
    }
    environment.globals.update(shared, changes_words=changes_words, opening=opening, plan_tables=plan_tables)
    return environment


def template(name: str) -> Template:
    return _environment().get_template(name)
