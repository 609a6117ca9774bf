"""A table's or a query's rows, through SQLAlchemy. The session is read-only, and is always rolled back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import pyarrow as pa
import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError, SQLAlchemyError

from ..base import MAX_COLUMNS, LogError, UnreadableError, check_count, sqlite_uri
from ..formats import Sheet, sheet_of_table, table_of_rows
from . import mysql
from .address import Database
from .statements import Statement, Statements

Rows = Sequence[Sequence[Any]]  # as the driver gave them

BATCH = 200_000  # rows
_SECONDS = 10  # to connect
_MYSQL = ("mysql", "mariadb")
_READ_ONLY = {
    "postgresql": ["set transaction read only", "set statement_timeout = '1h'"],
    **{name: ["set session transaction read only", "start transaction read only"] for name in _MYSQL},
    "oracle": ["set transaction read only"],
    "sqlite": ["pragma query_only = on"],
}
_DRIVERS = {  # for a url that names none: each driver with its module, in the order of choice
    "postgresql": {"psycopg": "psycopg", "psycopg2": "psycopg2"},
    **{name: {"mysqldb": "MySQLdb", "pymysql": "pymysql"} for name in _MYSQL},
}
_PACKAGES = {  # of the modules that are not named as their package is
    "psycopg": '"linelift[postgres]"',
    "psycopg2": "psycopg2-binary",
    "pymysql": '"linelift[mariadb]"',
    "MySQLdb": "mysqlclient",
    "mysql": "mysql-connector-python",
}
_BUSY = ("database is locked", "database table is locked", "Lock wait timeout exceeded", "Deadlock found")


class Fetcher:
    """`names` are those of the columns. `instants` are those among them that the driver gives on the server's clock."""

    def __init__(self, connection: sa.Connection, database: Database, name: str) -> None:
        self._connection, self._name = connection, name
        with connection.execute(Statements(database, connection.dialect).header()) as result:
            keys, described = list(map(str, result.keys())), list(result.cursor.description if result.cursor else ())
        check_count("the database", len(keys), MAX_COLUMNS, "columns")
        self.names = list(sheet_of_table(name, pa.table([pa.nulls(0)] * len(keys), names=keys)).columns)
        self._types = [each[1] for each in described] if connection.dialect.name in _MYSQL else []
        self.instants = [name for name, code in zip(self.names, self._types, strict=False) if code == mysql.TIMESTAMP]
        spellings = {name: each[0] for name, each in zip(self.names, described, strict=True)}
        self.ask = Statements(database, connection.dialect, spellings, self.instants)

    def rows(self, statement: Statement) -> Rows:
        return self._connection.execute(statement).fetchall()

    def value(self, statement: Statement) -> Any:
        return self._connection.execute(statement).scalar()

    def batches(self, statement: Statement) -> Iterator[Rows]:
        options = {"stream_results": True, "max_row_buffer": BATCH}
        with self._connection.execute(statement, execution_options=options) as result:
            while rows := result.fetchmany(BATCH):
                yield rows

    def sheet(self, rows: Rows) -> Sheet:
        """Of at least one row. It needs no connection."""
        cells = mysql.converted(self._types, rows) if self._types else rows
        return sheet_of_table(self._name, table_of_rows(self.names, cells))


@contextmanager
def fetcher_of(database: Database, name: str) -> Iterator[Fetcher]:
    """A database that cannot be reached raises `UnreadableError`, since that may pass by itself."""
    engine, is_connected = _engine(database), False
    try:
        with engine.connect() as connection:
            is_connected = True
            for statement in _READ_ONLY.get(engine.dialect.name, ()):
                connection.exec_driver_sql(statement)
            yield Fetcher(connection, database, name)
    except SQLAlchemyError as error:
        cause = database.scrubbed(" ".join(str(getattr(error, "orig", None) or error).split())[:2000])[:300]
        is_cut_off = not is_connected or (isinstance(error, DBAPIError) and error.connection_invalidated)
        if is_cut_off or any(words in cause for words in _BUSY):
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
    backend = "postgresql" if url.drivername == "postgres" else url.get_backend_name()
    if "+" not in url.drivername and (drivers := _DRIVERS.get(backend)):
        installed = (driver for driver, module in drivers.items() if find_spec(module))
        url = url.set(drivername=f"{backend}+{next(installed, 'pymysql' if backend in _MYSQL else 'psycopg')}")
    if backend == "sqlite":  # opened so that a file which is missing is not made
        file = (database.folder / (url.database or "").removeprefix("file:")).absolute()
        url = url.set(database=sqlite_uri(file), query={"mode": "ro", "uri": "true"})
    elif backend in _DRIVERS and "connect_timeout" not in url.query:
        options["timeout" if url.drivername.endswith("pg8000") else "connect_timeout"] = _SECONDS
    try:
        return sa.create_engine(url, connect_args=options, poolclass=sa.NullPool, hide_parameters=True)
    except NoSuchModuleError:
        raise LogError(f'SQLAlchemy knows no database "{url.drivername}"') from None
    except ImportError as error:
        package = _PACKAGES.get(error.name or "", error.name or url.get_driver_name())
        raise LogError(f"its driver is not installed; install it with: pip install {package}") from None
