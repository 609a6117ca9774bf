"""A line's people and speeds: as parts of a report, and as the settings that its log suggests."""

from dataclasses import asdict, replace
from typing import Any

from ...engine.base import ModelError, Samples, row_keys
from ...engine.fitting import Fitted, Staffing, fit_line, with_guessed_cycles
from ...engine.model import Line
from ..base import TomlTable
from ..model_file import stated_keys
from ..report import CrewResult, OperatorResult, SpeedResult
from ..settings import LineSettings
from .modelling import known_of
from .parts import given


def crew_part(staffing: Staffing, seconds: float) -> CrewResult:
    crew, times = staffing.crew, {key: getattr(staffing, key) for key in ("repair", "queue", "response", "elsewhere")}
    return CrewResult(
        **{key: getattr(crew, key) for key in ("name", "size", "machines", "failures", "priority")},
        **times,
        stops=staffing.stops,
        load=(staffing.repair + staffing.response) / crew.size / seconds / (crew.shifts.share if crew.shifts else 1),
        known_from="settings" if staffing.is_stated else "log",
        waits_from="log" if staffing.is_timed else "order",
    )


def plant_parts(line: Line, throughput: float, settings: LineSettings, is_relative: bool = False) -> dict[str, Any]:
    """As keys of a report."""
    graph, operators = line.graph, []
    for team in line.operators:
        names = [name for name in graph.names if team.serves(name)]
        jobs = sum(graph.visits[s] / len(graph.stations[s].names) for s in map(graph.place_of, names))
        keys = {"name": team.name, "size": team.size, "machines": names, "load": team.load}
        origin = "settings" if settings.operators else "log"
        operators.append(OperatorResult(**keys, busy=throughput * jobs * team.load / team.size, known_from=origin))
    levels = dict.fromkeys(("restart_items", "restart_places") if is_relative else ())
    return given(
        operators=tuple(operators), speeds=tuple(SpeedResult.model_validate(asdict(x) | levels) for x in line.speeds)
    )


def shown_keys(fitted: Fitted, settings: LineSettings) -> TomlTable:
    """Of what the model has and the settings leave out. What each analysis measures anew is not among them."""
    line = fitted.line
    keys = {
        "routes": [{"from": each.start, "to": each.end} for each in line.routes if not each.machines],
        "batches": row_keys(line.graph).get("batches"),
        "crews": [stated_keys(each) | {"size": each.size} for each in line.crews],
        "operators": list(map(stated_keys, line.operators)),
        "speeds": [{"machine": each.machine, "follows": each.follows} for each in line.speeds],
    }
    for each in keys["crews"]:
        each.pop("response", None)
    return {key: value for key, value in keys.items() if value and key not in settings.model_fields_set}


def proposed_keys(samples: Samples, settings: LineSettings) -> TomlTable:
    """Those of a first model, which takes no buffer's size as given."""
    if not any(each.seconds["running"] for each in samples.machines):
        return {}
    known = with_guessed_cycles(samples, replace(known_of(settings), graph=settings.graph.unsized))
    try:
        return shown_keys(fit_line(samples, known), settings)
    except ModelError:
        return {}
