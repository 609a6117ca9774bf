"""A table's or a query's rows, through SQLAlchemy. The session is read-only, and is always rolled back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import pyarrow as pa
import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError, SQLAlchemyError

from ..base import MAX_COLUMNS, LogError, UnreadableError, check_count
from ..formats import table_of_rows
from .address import Database

BATCH = 200_000  # rows
_SECONDS = 10  # to connect
_READ_ONLY = {
    "postgresql": ["set transaction read only", "set statement_timeout = '1h'"],
    "mysql": ["start transaction read only"],
    "mariadb": ["start transaction read only"],
    "oracle": ["set transaction read only"],
    "sqlite": ["pragma query_only = on"],
}


class Fetcher:
    def __init__(self, connection: sa.Connection, database: Database) -> None:
        self._connection = connection
        if database.query:
            statement = sa.text(database.query.strip().rstrip(";").replace(":", "\\:") + "\n")
            self._from: Any = statement.columns().subquery("log")
        else:
            schema, _, name = (database.table or "").rpartition(".")
            self._from = sa.table(name, schema=schema or None)

    def sample(self, count: int) -> pa.Table:
        result = self._connection.execute(self._all().limit(count))
        names, rows = list(result.keys()), result.fetchall()
        check_count("the database", len(names), MAX_COLUMNS, "columns")
        return table_of_rows(names, rows) if rows else pa.table({})

    def batches(self, order: Sequence[str], least: object) -> Iterator[tuple[pa.Table, list[Any]]]:
        """In that order, and with `least` only the rows whose first such column is no less. Each batch comes with that
        column's values as the driver gave them."""
        columns = [sa.column(name) for name in order]
        query = self._all().order_by(*columns)
        if least is not None:
            query = query.where(columns[0] >= sa.literal(least, sa.types.NullType()))
        result = self._connection.execute(query.execution_options(stream_results=True, max_row_buffer=BATCH))
        names = list(result.keys())
        while rows := result.fetchmany(BATCH):
            key = names.index(order[0])
            yield table_of_rows(names, rows), [row[key] for row in rows]

    def _all(self) -> sa.Select[Any]:
        return sa.select(sa.text("*")).select_from(self._from)


@contextmanager
def fetcher_of(database: Database) -> Iterator[Fetcher]:
    """A database that cannot be reached raises `UnreadableError`, since that may pass by itself."""
    engine, is_connected = _engine(database), False
    try:
        with engine.connect() as connection:
            is_connected = True
            for statement in _READ_ONLY.get(engine.dialect.name, ()):
                connection.exec_driver_sql(statement)
            yield Fetcher(connection, database)
    except SQLAlchemyError as error:
        cause = database.scrubbed(" ".join(str(getattr(error, "orig", None) or error).split())[:2000])[:300]
        if not is_connected or (isinstance(error, DBAPIError) and error.connection_invalidated) or "locked" in cause:
            raise UnreadableError(f"the database cannot be reached: {cause}") from None
        raise LogError(f"the database refuses its {'query' if database.query else 'table'}: {cause}") from None
    finally:
        engine.dispose()


def _engine(database: Database) -> sa.Engine:
    try:
        url, options = sa.make_url(database.filled()), {}
    except LogError:
        raise
    except (ArgumentError, ValueError):
        raise LogError("its url is not a SQLAlchemy URL") from None
    backend = url.get_backend_name()
    if url.drivername in ("postgres", "postgresql"):
        has_only_older = not find_spec("psycopg") and find_spec("psycopg2")
        url, backend = url.set(drivername=f"postgresql+psycopg{'2' * bool(has_only_older)}"), "postgresql"
    if backend == "sqlite":  # opened so that a file which is missing is not made
        file = (database.folder / (url.database or "").removeprefix("file:")).absolute()
        url = url.set(database=file.as_uri(), query={"mode": "ro", "uri": "true"})
    elif backend in ("postgresql", "mysql", "mariadb") and "connect_timeout" not in url.query:
        options["timeout" if url.drivername.endswith("pg8000") else "connect_timeout"] = _SECONDS
    try:
        return sa.create_engine(url, connect_args=options, poolclass=sa.NullPool, hide_parameters=True)
    except NoSuchModuleError:
        raise LogError(f'SQLAlchemy knows no database "{url.drivername}"') from None
    except ImportError as error:
        package = '"linelift[postgres]"' if backend == "postgresql" else error.name
        raise LogError(f"its driver is not installed; install it with: pip install {package}") from None
