"""The lines that logs show, for a project that names none."""

from collections import Counter
from collections.abc import Sequence

from ...engine.base import MAX_MACHINES, Graph, graph_of
from ...engine.discovery import Found
from ...engine.fitting import find_line
from ...ingest.base import WHOLE_LINE, LogError, Source, commonest, fold
from ...ingest.columns import proposed_machines
from ...ingest.formats import pc
from ...ingest.history import History, Scope, flow_order, likely_order, samples_of
from ...ingest.store import Store

DEFAULT_LINE = "line"
_MOST_OWNERS = 30  # machines to propose from reasons; more are what people typed


def machines_in(store: Store, sources: Sequence[Source]) -> dict[str, list[str]]:
    """Each line's machines, in the order of their numbers or of their first rows."""
    scope = Scope(store, DEFAULT_LINE, {DEFAULT_LINE: ()}, sources)
    streams = scope.streams
    spelling = commonest({str(name): rows for name, rows in streams.groupby("name")["rows"].sum().items()})
    lines: dict[str, dict[str, str]] = {}
    said = streams[streams["pinned"] == 1]
    homes = {fold(name): line for line, name in said[["line", "name"]].to_numpy()}
    usual = said["line"].iloc[0] if said["line"].nunique() == 1 else DEFAULT_LINE
    ordered = streams.sort_values(["first", "first_row"])[["line", "pinned", "name", "source", "meaning"]]
    for line, pinned, name, source, meaning in ordered.to_numpy():
        own = lines.setdefault(line if pinned else homes.get(fold(name), usual), {})
        for each in _owners(scope, line, source, meaning) if name == WHOLE_LINE else [name]:
            own[fold(each)] = spelling.get(fold(each), each)
    for names in lines.values():
        if len(names) > MAX_MACHINES:
            raise LogError(
                f"the log names {len(names):,} machines, over the limit of {MAX_MACHINES} for one line; check which "
                "column is the machine, or list the line's machines in linelift.toml"
            )
    return {line: likely_order(list(names.values()) or [DEFAULT_LINE]) for line, names in lines.items()}


def _owners(scope: Scope, line: str, source: str, meaning: int) -> list[str]:
    """The machines that a list of the whole line's stops seems to name."""
    spans, rows = scope.store.spans([line]).sort_values("first"), Counter[tuple[str | None, str | None]]()
    for path in spans.loc[(spans["machine"] == WHOLE_LINE) & (spans["source"] == source), "path"].unique():
        table = scope.store.read(path).filter((pc.field("machine") == WHOLE_LINE) & (pc.field("source") == source))
        rows.update(zip(table["flag"].to_pylist(), table["reason"].to_pylist(), strict=True))
    found = proposed_machines(rows, scope.meanings[meaning])
    usual = dict(found.most_common(_MOST_OWNERS))
    return [name for name in found if name in usual]


def discover(store: Store, sources: Sequence[Source]) -> dict[str, Found]:
    lines, found = machines_in(store, sources), {}
    for name, machines in lines.items():
        row = graph_of({"machines": machines})
        scope = Scope(store, name, lines, sources, given=Graph(row.stations))  # nothing is known to be joined
        if scope.has_line_stops and not any(scope.kinds[:-1]):
            found[name] = Found(row, len(machines) == 1, is_of_line_stops=True)
            continue
        if len(machines) == 1:
            found[name] = Found(row, True)
            continue
        with History(scope, strict=False) as history:
            found[name] = find_line(samples_of(history), *flow_order(history))
    return found
