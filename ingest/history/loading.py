"""A line's stored rows for one stretch of time, and its settings, as tables in a DuckDB connection."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, TypeVar

import duckdb
import pandas as pd
import pyarrow as pa

from ...engine.base import STATES
from ...sql import connect, statement
from ..base import SECOND, LogError, commonest, fold, tidy
from .covers import Overlap
from .marked import Marked
from .scope import Scope

Result = TypeVar("Result")

INT, TEXT, FLAG = pa.int64(), pa.string(), pa.bool_()
# In MiB. Beyond its limit DuckDB spills to the temporary folder, which costs a long log next to no time.
_MEMORY = (200, 400, 1600)
_GAPS = {"position": INT, "meaning": INT, "is_of_list": FLAG, "t0": INT, "t1": INT}
_COVERED = {name: {"kind": TEXT, "replaces": FLAG}.get(name, INT) for name in Overlap._fields}


class Queries:
    """Runs the files in `sql` by name. `values` are the parameters that any of them may use."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.db, self.values = connect(), values
        self.without_input = set[str]()  # steps that would make no row, and are slow to plan
        self.db.execute(f"create type state as enum {STATES};\n{statement('types')}")
        (own,) = self.db.execute("select current_setting('memory_limit')").fetchall()[0]  # 1.4 ignores a `reset`
        self._limits = iter([*(f"{size}MiB" for size in _MEMORY), own])
        self._allow_more()

    def frame(self, query: str, **values: Any) -> pd.DataFrame:
        return self._run(statement(query), values, duckdb.DuckDBPyConnection.df)

    def rows(self, query: str, **values: Any) -> list[Any]:
        return self.run(statement(query), **values)

    def make(self, step: str, **values: Any) -> None:
        query = f"from (\n{statement(step)}\n) limit 0" if step in self.without_input else statement(step)
        self.run(f"create temp table {step} as\n{query}", **values)

    def insert(self, table: str, query: str) -> None:
        self.run(f"insert into {table} by name\n{statement(query)}")

    def run(self, text: str, **values: Any) -> list[Any]:
        return self._run(text, values, duckdb.DuckDBPyConnection.fetchall)

    def give(self, name: str, columns: dict[str, Any], rows: Iterable[Sequence[Any]]) -> None:
        rows = list(rows)
        arrays = [pa.array([row[n] for row in rows], kind) for n, kind in enumerate(columns.values())]
        self.db.from_arrow(pa.table(arrays, names=list(columns))).create(name)

    def _run(self, text: str, values: dict[str, Any], fetch: Callable[[Any], Result]) -> Result:
        offered = self.values | values
        used = {name: offered[name] for name in re.findall(r"\$(\w+)", text)}
        while True:
            try:
                return fetch(self.db.execute(text, used))
            except (duckdb.OutOfMemoryException, duckdb.IOException):  # the step needs more, or cannot spill
                if not self._allow_more():
                    raise

    def _allow_more(self) -> bool:
        """False once DuckDB's own limit holds."""
        limit = next(self._limits, None)
        if limit:
            self.db.execute(f"set memory_limit = '{limit}'")
        return bool(limit)


def give_settings(queries: Queries, scope: Scope) -> None:
    closed = scope.calendar.closed(queries.values["since"], queries.values["until"])
    queries.give("calendar", {"t0": INT, "t1": INT}, closed)
    sources = [
        (n, as_micros(m.source.max_silence), m.source.counter_min, m.source.counter_max)
        for n, m in enumerate(scope.meanings)
    ]
    queries.give(
        "sources",
        {"meaning": INT, "max_silence": INT, "counter_min": pa.float64(), "counter_max": pa.float64()},
        sources,
    )
    graph, plain = scope.graph, scope.plain_buffers
    pairs = (product(*(graph.stations[s].machines for s in (each.source, each.target))) for each in graph.links)
    feeds = [(j, following, j in plain) for own in pairs for j, following in own]
    feeding, fed = {j for j, _, _ in feeds}, {j for _, j, _ in feeds}
    fed |= {j for loop in graph.loops for j in graph.stations[loop.stations[0]].machines}  # with pallets
    supplied = (feeding if len(graph.stations) > 1 else set(range(len(graph.names)))) - fed  # from outside alone
    queries.give("feeds", {"position": INT, "next_position": INT, "is_plain": FLAG}, feeds)
    machines = [
        (j, bool(kinds), _is_listed(kinds), kinds <= {"stop"}, j in supplied, j not in feeding)
        for j, kinds in enumerate(scope.kinds)
    ]
    flags = dict.fromkeys(("has_rows", "is_listed", "follows", "is_first", "is_last"), FLAG)
    queries.give("machines", {"position": INT} | flags, machines)


def _is_listed(kinds: set[str]) -> bool:
    return "stop" in kinds and not kinds & {"interval", "change"}


def give_gaps(queries: Queries, marks: list[Marked], lists: set[int]) -> None:
    """Only a gap in one of the `lists` of stops has to outrank something: the running between its rows."""
    gaps = [(m.position, m.meaning, m.meaning in lists, m.first, m.last) for m in marks if m.is_gap]
    queries.give("gaps", _GAPS, gaps)


def add_silence(queries: Queries, silent: list[tuple[int, int, int]]) -> None:
    """Position, start and end of each span that a list of stops leaves out."""
    if silent:
        queries.give("silent", _GAPS, [(j, None, True, t0, t1) for j, t0, t1 in silent])
        queries.run("insert into gaps from silent")


def load_stored(queries: Queries, scope: Scope, marks: list[Marked]) -> int:
    """Make the table `stored`, of the rows that nothing has replaced. Returns how many touched the window before."""
    files = scope.files(queries.values["since"], queries.values["until"])
    scope.store.check(files["path"])
    keys = {
        "line": TEXT,
        "source": TEXT,
        "machine": TEXT,
        "kind": TEXT,
        "pinned": FLAG,
        "position": INT,
        "meaning": INT,
    }
    queries.give("members", keys, scope.members.astype({"pinned": bool})[list(keys)].to_numpy())
    queries.give("parquet_files", {"line": TEXT}, files[["line"]].to_numpy())
    strays = {"position": INT, "number": INT, "row": INT}
    queries.give("strays", strays, scope.strays[list(strays)].to_numpy())
    landings = set(scope.spans.loc[scope.spans["path"].isin(files["path"]), "landing"])
    covered = [each for each in scope.overlaps if each.earlier in landings]
    queries.give("covered", _COVERED, covered)
    voided: list[tuple[object, ...]] = [each for each in covered if each.replaces]
    for mark in (each for each in marks if not each.is_gap):
        kind = mark.kind.partition(" ")[2] or None  # a deletion names it, and holds against any source's copy
        rows = (mark.position, None if kind else mark.meaning, kind, 0, mark.arrival - 1, mark.arrival)
        voided.append((*rows, mark.first, mark.last))
    queries.give("voided", dict(list(_COVERED.items())[:8]), voided)
    paths = [literal(str(scope.store.root / path)) for path in files["path"]]
    try:
        queries.make("stored", files=paths, any_voided=bool(voided))
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise LogError(f"a file of the store went missing while it was read; run linelift verify. {error}") from None
    (count,) = queries.rows("rows_in_window")[0]
    if voided:
        queries.run("delete from stored where is_replaced")
        queries.make("replaced")
        queries.run("delete from stored where rowid in (select id from replaced)")
        queries.run("insert into stored select * exclude (id, is_left) from replaced where is_left")
    return count


def join_tags(queries: Queries) -> int:
    """Put changes and counts in place of the tags' rows in `stored`. Returns how many more rows they stand for."""
    queries.make("tagged")
    queries.run("delete from stored where kind like 'tag %'")
    queries.run("insert into stored by name select * exclude (stands_for) from tagged")
    return queries.run("select sum(stands_for - 1) from tagged where t0 between $start and $end")[0][0] or 0


def pair_alarms(queries: Queries) -> tuple[int, int]:
    """Put stops in place of the alarms' rows in `corrected`. Returns how many in the window were never raised, and how
    many never cleared."""
    queries.make("alarms")
    queries.run("delete from corrected where kind = 'alarm'")
    queries.run("insert into corrected by name from alarms where t1 is not null")
    counts = "count(*) filter (t1 is null and t0 >= $start), count(*) filter (t1 > $newest)"
    return queries.run(f"select {counts} from alarms where t0 <= $end")[0]


def place_totals(queries: Queries) -> None:
    """A counter is read at its row's start, so the totals that intervals give for their ends get rows of their own."""
    if queries.run("select 1 from corrected where kind = 'interval' and counter is not null limit 1"):
        queries.make("closing_totals")
        moved = "position in (select position from closing_totals)"
        queries.run(f"update corrected set counter = null where kind = 'interval' and {moved}")
        queries.run("insert into corrected by name from closing_totals")


def give_products(queries: Queries) -> None:
    """One name for all the spellings of each product."""
    rows = dict(queries.run("select product, count(*) from corrected where product <> '' group by all"))
    names = commonest(rows)
    queries.give(
        "spellings", {"product": TEXT, "name": TEXT}, [(raw, tidy(names[fold(raw)])) for raw in rows if fold(raw)]
    )


def literal(path: str) -> str:
    """DuckDB reads a path as a glob."""
    return re.sub(r"[*?\[]", r"[\g<0>]", path)


def as_micros(seconds: float | None) -> int | None:
    return None if seconds is None else round(seconds * SECOND)
