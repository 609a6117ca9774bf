"""The queries, as `.sql` files beside this module, and a connection to run them on."""

import tempfile
import uuid
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb


@cache
def statement(name: str) -> str:
    return files(str(__package__)).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def connect() -> duckdb.DuckDBPyConnection:
    """In memory, in UTC, and with nothing that would fetch an extension or look at Python's variables."""
    settings = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    spill = str(Path(tempfile.gettempdir(), f"linelift-{uuid.uuid4().hex}"))  # made only if memory runs short
    connection = duckdb.connect(config={**settings, "python_enable_replacements": False, "temp_directory": spill})
    connection.execute("set timezone = 'UTC'; set enable_progress_bar = false")
    return connection
