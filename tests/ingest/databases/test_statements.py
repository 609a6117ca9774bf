"""What SQL Server and Oracle would be asked. With no such server at hand, the statements are compiled."""

import sqlite3
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from sqlalchemy.dialects import mssql, mysql, oracle, postgresql

from linelift.ingest.base import sqlite_uri
from linelift.ingest.databases import Database
from linelift.ingest.databases.statements import Statements


def asked(dialect, table=None, query=None):
    """Every kind of statement, as text."""
    ask = Statements(Database("", table, query, 0, Path()), dialect, {"start": "start_at", "id": "ID"})
    statements = [ask.ordered(["start", "id"], 5), ask.header(), ask.sample(9), ask.before("start", 5, 9)]
    statements += [ask.at("start", [5, None]), ask.earlier("start", 5, "id", 1), ask.earliest("start", "id", 1)]
    return [str(each.compile(dialect=dialect)) for each in (*statements, ask.highest("id"), ask.example("id"))]


@pytest.mark.parametrize(
    ("dialect", "table", "written"),
    [
        (mssql, "[dbo].[Down Time]", "[dbo].[Down Time]"),
        (mssql, "dbo.Down Time", "dbo.[Down Time]"),
        (mssql, "[MES 2.0].dbo.[a]]b]", "[MES 2.0].dbo.[a]]b]"),
        (mssql, "mes..stops", "mes..stops"),
        (oracle, 'MES."stops"', '"MES"."stops"'),
        (oracle, "mes.stops", "mes.stops"),
        (postgresql, '"Line 1"."a.b"', '"Line 1"."a.b"'),
        (postgresql, "stops; drop table stops", '"stops; drop table stops"'),
        (mysql, "`mes`.`down time`", "`mes`.`down time`"),
    ],
)
def test_each_part_of_a_tables_name_is_quoted_once(dialect, table, written):
    assert f"FROM {written} \nWHERE" in asked(dialect.dialect(), table)[0]


def test_oracle_is_asked_for_columns_as_it_spelled_them():
    assert asked(oracle.dialect(), "stops")[0].endswith('ORDER BY "start_at", "ID"')


def test_sql_server_gets_a_querys_with_before_the_select_that_wraps_it():
    named = "WITH a (x) as (select ')' as [select]), -- then select\n b as (select x from (select x from a) c)\n"
    for text in asked(mssql.dialect(), query=f"/* with care */ ;{named}select x from b where x like '10:00%';"):
        assert text.startswith(f"{named}\nSELECT ")
        assert "FROM (select x from b where x like '10:00%'\n) AS log" in text


def test_a_query_with_its_with_in_front_gives_the_same_rows(postgresql):
    query = "with a (x) as (values (3), (1), (2)), b as (select x from a where x::text like '%') select x from b"
    ask = Statements(Database("", None, query, 0, Path()), mssql.dialect(), {"x": "x"})
    with postgresql.engine.connect() as connection:
        assert connection.execute(ask.ordered(["x"], 2)).fetchall() == [(2,), (3,)]


def test_a_table_hint_is_no_with_clause():
    query = "select * from stops with (nolock) where id in (select id from open_stops)"
    assert asked(mssql.dialect(), query=query)[0].startswith(f"SELECT * \nFROM ({query}\n) AS log")


def test_a_file_on_a_windows_share_has_a_uri_with_no_host(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"\\nas\mes\line #1.db")) == "file:////nas/mes/line%20%231.db"
    assert sqlite_uri(PureWindowsPath(r"C:\mes\a.db")) == "file:///C:/mes/a.db"
    as_share = PurePosixPath(f"/{tmp_path.as_posix()}/line #1.db")
    with closing(sqlite3.connect(sqlite_uri(as_share), uri=True)) as database:
        database.execute("create table stops (machine)")
    assert (tmp_path / "line #1.db").exists()
