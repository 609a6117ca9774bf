"""Why each other method points elsewhere on this line, if it does."""

from collections.abc import Iterator

from .opening import changes_of, first_step
from .schema import MachineResult, Report
from .tables import METHODS
from .wording import improvement_words, machine_words, shift_parts

_COVERED = 0.5  # of a machine's downtime; where less reaches the constraint, the buffers are the reason
_FAR_MORE = 2  # times what its best repair cut wins
_MEASURES = {
    "arrow": "as its neighbours wait for it more than it waits for them",
    "arrow_weighted": "as its neighbours wait for it most, for the time that it is down",
    "turning_point": "as the machines before it are mostly blocked, and those after it mostly starved",
    "active_period": "as it goes longest without waiting",
    "interdeparture_variance": "as parts leave it most evenly",
    "pareto": "as it is down longest",
}


def rival_words(report: Report) -> Iterator[tuple[str, str]]:
    """Each method's title, and its sentence."""
    first, graph = first_step(report), report.graph
    ours = [each.machine for each in changes_of(first)] if first else []
    ours = ours or ([report.bottleneck.machine] if report.bottleneck else [])
    stations = {graph.place_of(name) for name in ours if name in graph.names}
    for method, name in (report.baselines | dict.fromkeys(report.baselines_undefined)).items():
        machine = next((each for each in report.machines if each.name == name), None)
        if why := report.baselines_undefined.get(method):
            yield METHODS[method], f"It has no rule for this line: {why}."
        elif machine is None:
            yield METHODS[method], "It names no machine."
        elif graph.place_of(machine.name) in stations:
            yield METHODS[method], f"It agrees, and names {machine_words(machine.name)}."
        else:
            words = f"It names {machine_words(machine.name)}, {_MEASURES[method]}."
            yield METHODS[method], f"{words} {_why_not(report, machine)}".strip()


def _why_not(report: Report, machine: MachineResult) -> str:
    if report.is_unsound:
        return ""
    own = [each for each in report.opportunities if each.machine == machine.name and each.kind != "machine"]
    repair = next((each for each in own if each.kind == "repair"), None)
    down = sum(each.seconds for each in report.failures if each.machine == machine.name)
    felt = sum(each.seconds for each in (report.trace.causes if report.trace else []) if each.machine == machine.name)
    if not down:
        words = "But it has no repairs to cut."
    elif repair is None:
        words = "But the settings rule out its repairs."
    else:
        wins = f"its best repair cut wins {shift_parts(report, repair.gain, repair.gain_interval)}"
        if report.trace and felt < _COVERED * down:
            share = f"only {felt / down:.0%}" if felt >= 0.01 * down else "next to none"
            words = f"But {share} of its downtime reaches the constraint, and {wins}."
        else:
            words = f"But that does not say what a fix would win for its cost: {wins}."
    if own and own[0].kind != "repair" and own[0].gain > max(_FAR_MORE * (repair.gain if repair else 0), 0.01):
        words += f" What would help there is {improvement_words(own[0])}."
    return words
