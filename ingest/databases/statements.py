"""All that a database is asked, in its own dialect. Nothing here needs a connection."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler

from ..base import LogError, quoted
from .address import Database

_QUOTED = r'\[(?:[^\]]|\]\])*\]|"(?:[^"]|"")*"|`(?:[^`]|``)*`'
_NAME = re.compile(rf"(?:^|\.)(?:({_QUOTED})(?=\.|$)|([^.]*))")
_TOKEN = re.compile(rf"--[^\n]*|/\*.*?\*/|'[^']*'|{_QUOTED}|[\w@#$]+|[()]", re.S)
_CLOCK_CHANGE = timedelta(hours=2)  # the most by which a server's clock goes back


class _Led(sa.Executable, sa.ClauseElement):
    """A select with some text before it."""

    inherit_cache = False

    def __init__(self, lead: sa.TextClause, select: sa.Select[Any]) -> None:
        self.lead, self.select = lead, select


@compiles(_Led)
def _compile(element: _Led, compiler: SQLCompiler, **options: Any) -> str:
    return compiler.process(element.lead, **options) + compiler.process(element.select, **options)


Statement = sa.Select[Any] | _Led


class Statements:
    """`spellings` has each column's name as the database gave it. That is always quoted, or Oracle would look for it
    in capitals. Each of the `instants` comes once more after all the columns, as seconds since 1970."""

    def __init__(
        self,
        database: Database,
        dialect: sa.Dialect,
        spellings: Mapping[str, str] | None = None,
        instants: Collection[str] = (),
    ) -> None:
        self._spellings, self._instants, self._lead = spellings or {}, instants, ""
        if not database.query:
            parts = (dialect.identifier_preparer.quote(part) if part else "" for part in _parts(database.table or ""))
            self._from: Any = sa.table(sa.quoted_name(".".join(parts), quote=False))
            return
        query = database.query.strip().strip(";")
        if dialect.name == "mssql":  # it allows no `with` in a subquery
            self._lead, query = _split_with(query)
        self._from = _text(query).columns().subquery("log")

    def header(self) -> Statement:
        """It is asked first, and with a parameter, since PostgreSQL then refuses a query of several statements."""
        return self._led(self._all().where(sa.false()).limit(1))

    def sample(self, count: int) -> Statement:
        return self._led(self._all().limit(count))

    def ordered(self, order: Sequence[str], least: object) -> Statement:
        """With `least`, only the rows whose first such column is no less."""
        select = self._all().order_by(*map(self._column, order))
        return self._led(select if least is None else select.where(self._reaches(order[0], least)))

    def before(self, time: str, least: object, count: int) -> Statement:
        """The last of the rows that `ordered` leaves out."""
        select = self._all().where(~self._reaches(time, least))
        return self._led(select.order_by(self._column(time).desc()).limit(count))

    def at(self, time: str, values: Collection[object]) -> Statement:
        column = self._column(time)
        is_at = column.in_([_value(each) for each in values if each is not None] or [sa.null()])
        return self._led(self._all().where(is_at | column.is_(None) if None in values else is_at))

    def earlier(self, time: str, least: object, name: str, bound: object) -> Statement:
        """Of the rows that `ordered` leaves out, those whose column `name` is no less than `bound`."""
        is_left_out = sa.case((self._reaches(time, least), 0), else_=1) == 1  # so that `time` is not the index in use
        return self._led(self._all().where(self._reaches(name, bound), is_left_out))

    def earliest(self, time: str, name: str, bound: object) -> Statement:
        """The least time of the rows whose column `name` is above `bound`, or is filled if that is None."""
        column = self._column(name)
        is_above = column.is_not(None) if bound is None else column > _value(bound)
        stamp = sa.case((is_above, self._column(time)))  # as above
        return self._led(self._select(sa.func.min(stamp)).where(is_above))

    def highest(self, name: str) -> Statement:
        return self._led(self._select(sa.func.max(self._column(name))))

    def example(self, name: str) -> Statement:
        return self._led(self._select(self._column(name)).where(self._column(name).is_not(None)).limit(1))

    def _reaches(self, name: str, least: object) -> sa.ColumnElement[bool]:
        if name in self._instants and isinstance(least, datetime):
            least -= _CLOCK_CHANGE
        return self._column(name) >= _value(least)

    def _column(self, name: str) -> sa.ColumnClause[Any]:
        if name not in self._spellings:
            raise LogError(
                f'the database no longer has the column "{name}"; it has {quoted(self._spellings, 20)}. '
                "To read its columns anew, run linelift pull --all"
            )
        return sa.column(sa.quoted_name(self._spellings[name], quote=True))

    def _all(self) -> sa.Select[Any]:
        return self._select(sa.text("*"), *(sa.func.unix_timestamp(self._column(name)) for name in self._instants))

    def _select(self, *columns: Any) -> Any:
        return sa.select(*columns).select_from(self._from)

    def _led(self, select: sa.Select[Any]) -> Statement:
        return _Led(_text(self._lead), select) if self._lead else select


def _value(value: object) -> sa.BindParameter[Any]:
    """It goes back to the driver as the driver gave it."""
    return sa.literal(value, sa.types.NullType())


def _text(sql: str) -> sa.TextClause:
    return sa.text(sql.replace(":", "\\:") + "\n")


def _parts(table: str) -> Iterator[str]:
    """Of a name such as `mes.dbo.[Down Time]`, in any dialect's quotes."""
    for inner, bare in _NAME.findall(table):
        yield sa.quoted_name(inner[1:-1].replace(2 * inner[-1], inner[-1]), quote=True) if inner else bare


def _split_with(query: str) -> tuple[str, str]:
    """A query's `with` clause, if it has one, and the select that follows."""
    tokens = [token for token in _TOKEN.finditer(query) if not token[0].startswith(("--", "/*"))]
    depth = 0
    for token in tokens if tokens and tokens[0][0].lower() == "with" else ():
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth == 0 and token[0].lower() == "select":
            return query[tokens[0].start() : token.start()], query[token.start() :]
    return "", query
