"""A what-if, from the user's words to factors on a line."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...engine import Bundle, Line, Loop
from ...engine.base import Circuit
from ...engine.paths import Change
from ...ingest.base import fold
from ..base import SettingsError, units
from ..report import trials

Amounts = Mapping[str, str | float]
_MOST = 10  # times today's value


@dataclass(frozen=True)
class Scenario:
    """Each key is a machine; for `repair` and `failures` it may also be "machine/failure", a failure, or "all".

    A value is a change such as "-30%". It may also be a new mean such as "90s" for `repair` and `cycle`, and a new
    size, or "+5", for the `buffer` after a machine's station. So it may for how many of a `machine` stand side by side,
    and for the `pallets` of the loop that starts at one. `projects` are the names of some of the line's.
    """

    repair: Amounts = field(default_factory=dict)
    failures: Amounts = field(default_factory=dict)
    cycle: Amounts = field(default_factory=dict)
    buffer: Amounts = field(default_factory=dict)
    machine: Amounts = field(default_factory=dict)
    pallets: Amounts = field(default_factory=dict)
    projects: Sequence[str] = ()

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def on(self, line: Line) -> tuple[Change, list[str]]:
        """The change, and a few words for each part of it."""
        taken = list(dict.fromkeys(_project(line, name) for name in self.projects))
        change, words = Change.of(line, [each for own in taken for each in own.changes]), [own.name for own in taken]
        own, sizes = Change.of(line), list(line.sizes)
        modes = [(mode.machine, mode.failure.name) for mode in line.modes]
        for name, value in self.repair.items():
            for k in _modes(line, name):
                own.repair[k] = factor = _factor(value, line.modes[k].failure.repair.average(), f"repair of {name}")
                words.append(trials.repairs_words(*modes[k], factor))
        for name, value in self.failures.items():
            for k in _modes(line, name):
                own.failures[k] = factor = _factor(value, None, f"failures of {name}")
                words.append(trials.stops_words(*modes[k], factor))
        for name, value in self.cycle.items():
            for j in _machines(line, name):
                own.cycle[j] = factor = _factor(value, float(line.cycles[j]), f"cycle of {name}")
                if factor == 0:
                    raise SettingsError(f"cycle of {name}: a cycle must stay above 0")
                words.append(trials.cycle_words(line.machines[j].name, factor))
        for name, value in self.buffer.items():
            for b in _buffers(line, name):
                station = line.layout.stations[line.layout.buffered[b]]
                sizes[b] = _count(value, station.size, f"buffer after {name}")
                own.places[station.machines[0]] = sizes[b] - station.size
                words.append(trials.buffer_words(station.name, station.size, sizes[b]))
        line.with_sizes(sizes)  # refuses a buffer that has become too small
        for name, value in self.machine.items():
            for j in _machines(line, name):
                own.copies[j] = _count(value, 1, f"machine {name}", least=1, most=_MOST) - 1
                words.append(trials.machine_count_words(line.machines[j].name, int(own.copies[j])))
        for name, value in self.pallets.items():
            for loop, circuit in _loops(line, name):
                count = _count(value, loop.pallets, f"pallets from {name}", least=circuit.held[-1])
                own.pallets[line.index(loop.start)] = count - loop.pallets
                words.append(trials.pallets_words(loop.start, loop.pallets, count))
        return change.then(own), words


def pairs(given: Iterable[str], flag: str) -> dict[str, str]:
    """From NAME=VALUE on the command line."""
    split = [each.rpartition("=") for each in given]
    if bad := [value for name, _, value in split if not name.strip()]:
        raise SettingsError(f'{flag} takes NAME=VALUE, as in {flag} "press=-20%", not "{bad[0]}"')
    return {name.strip(): value.strip() for name, _, value in split}


def _machines(line: Line, name: str) -> list[int]:
    found = [j for j, machine in enumerate(line.machines) if fold(machine.name) == fold(name)]
    if not found and fold(name) != "all":
        raise SettingsError(f'unknown machine "{name}"; {units.suggestion(name, (m.name for m in line.machines))}')
    return found or list(range(len(line.machines)))


def _buffers(line: Line, name: str) -> list[int]:
    """As places in `Line.sizes`."""
    layout = line.layout
    if fold(name) == "all":
        return list(range(len(layout.buffered)))
    stations = [layout.station_of[j] for j in _machines(line, name)]
    if layout.last in stations:
        raise SettingsError(f'"{name}" is the last machine, so it has no buffer after it')
    return [layout.buffered.index(s) for s in stations]


def _loops(line: Line, name: str) -> list[tuple[Loop, Circuit]]:
    stations = {line.layout.station_of[j] for j in _machines(line, name)}
    loops = [pair for pair in zip(line.loops, line.layout.circuits, strict=True) if pair[1].stations[0] in stations]
    if not loops:
        hint = units.suggestion(name, (loop.start for loop in line.loops))
        raise SettingsError(f'"{name}" starts no pallet loop; {hint}')
    return loops


def _project(line: Line, name: str) -> Bundle:
    for project in line.projects:
        if fold(project.name) == fold(name):
            return project
    raise SettingsError(f'unknown project "{name}"; {units.suggestion(name, (each.name for each in line.projects))}')


def _modes(line: Line, name: str) -> list[int]:
    own = {k: (mode.machine, mode.failure.name) for k, mode in enumerate(line.modes) if not mode.failure.outside}
    for spelt in ("{}/{}".format, lambda machine, _: machine, lambda _, failure: failure, lambda *_: "all"):
        if found := [k for k, names in own.items() if fold(spelt(*names)) == fold(name)]:
            return found
    raise SettingsError(f'no failure matches "{name}"; {units.suggestion(name, map("/".join, own.values()))}')


def _factor(value: str | float, mean: float | None, what: str) -> float:
    text = str(value).strip()
    if re.fullmatch(r"[+-]\d+(\.\d+)? ?%", text):
        factor = 1 + float(text[:-1]) / 100
    else:
        try:
            factor = units.seconds(text) / (mean or 0)
        except (ValueError, ZeroDivisionError):
            ways = '"-30%" or "+10%"' + (', or a new mean such as "90s"' if mean else "")
            raise SettingsError(f'{what}: "{text}" is not a change; write {ways}') from None
    if not 0 <= factor <= _MOST:
        raise SettingsError(f'{what}: "{text}" must leave between nothing and {_MOST} times today\'s value')
    return factor


def _count(value: str | float, now: int, what: str, least: int = 0, most: float = math.inf) -> int:
    found = re.fullmatch(r"([+-]?)(\d{1,9})(%?)", str(value).strip())
    if found and (found[1] or not found[3]):
        step = int(found[1] + found[2])
        new = round(now * (1 + step / 100)) if found[3] else now + step if found[1] else step
        if least <= new <= most:
            return new
    leaves = f"{least} or more" if math.isinf(most) else f"{least} to {most}"
    raise SettingsError(f'{what}: "{value}" must be a number such as 3, or a change such as +1, that leaves {leaves}')
