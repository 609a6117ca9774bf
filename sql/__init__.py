"""The queries, as `.sql` files beside this module, and a connection to run them on."""

from functools import cache
from importlib.resources import files

import duckdb


@cache
def statement(name: str) -> str:
    return files(str(__package__)).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def connect() -> duckdb.DuckDBPyConnection:
    """In memory, in UTC, and with nothing that would fetch an extension or look at Python's variables."""
    settings = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    connection = duckdb.connect(config={**settings, "python_enable_replacements": False})
    connection.execute("set timezone = 'UTC'; set enable_progress_bar = false")
    return connection
