"""Warnings about what a model had to assume, and about its levers: a function for each code."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from ....engine.base import LONG_CYCLES, RARE_REASONS
from ....engine.model import LeverSetting
from ...base import TomlTable, counted, listed, percent, span, toml_key, toml_value
from ..schema import FailureResult, NoRoom, Notice, ReasonGroups
from ..wording import machine_words, mode_words, named
from .notices import notice

MODEL_LEVER_PLACE = "its [[machines.failures]] table"
PLANT_WORDS = {
    "routes": "items that go back for rework, or pass a machine by",
    "batches": "a machine that takes its parts in batches",
    "crews": "stops that wait for a repair crew",
    "operators": "machines that share an operator",
    "speeds": "machines that keep pace with another, and run faster when they must",
}
_MENDS: dict[LeverSetting, str] = {
    "floor": "set floor = 0",
    "max": "raise or remove max",
    "proposals": "add a proposal with a larger x",
    "cost_curve": "extend cost_curve to a larger x",
    "reduction": 'set reduction = "scale" with no shift',
}


def _cycles(seconds: Mapping[str, float]) -> str:
    return listed((f"{machine} {span(cycle)}" for machine, cycle in seconds.items()), 8)


def _buffers(sizes: Mapping[str, int]) -> str:
    return listed((f"{size} after {machine}" for machine, size in sizes.items()), 8)


def found_in_log(line: str, keys: TomlTable) -> Notice:
    """It ends with the setting and no full stop, so that it can be copied."""
    head = (
        f"The log shows {listed(PLANT_WORDS[key] for key in keys)}, so the model has that too. Check it, and put it "
        f"under [lines.{toml_key(line)}] in linelift.toml. If the line has none, give an empty one:"
    )
    settings = (f"{key} = {toml_value(each)}" for key, each in keys.items())
    return Notice(code="found_in_log", message="\n".join([head, *settings]))


def unlogged_station(cycles: Mapping[str, float], slowest: str) -> Notice:
    pace = f'"{slowest}" is the slowest on the line' if slowest in cycles else "A logged machine is slower"
    return notice(
        "unlogged_station",
        f"A station that logs nothing is known only from how its neighbours wait: {_cycles(cycles)} a part, with its "
        f"own stops. {pace}. Time it by hand before you spend money on it",
    )


def assumed_cycle(cycles: Mapping[str, float]) -> Notice:
    return notice("assumed_cycle", f"Cycle times are assumed from the settings, not measured: {_cycles(cycles)}")


def unused_cycle(cycles: Iterable[tuple[str, float, float]]) -> Notice:
    which = listed((f"{machine} {span(own)}, not {span(given)}" for machine, own, given in cycles), 8)
    return notice(
        "unused_cycle",
        f"The log's own cycle times are used in place of those given: {which}. To try another cycle, use what-if",
    )


def borrowed_cycle(cycles: Mapping[str, float]) -> Notice:
    return notice(
        "borrowed_cycle",
        f"These cycles follow from the running times and another machine's cycle: {_cycles(cycles)}. They and the "
        "parts an hour hold only if nothing is scrapped or reworked. Add counts, or set each machine's cycle",
    )


def borrowed_counts(cycles: Mapping[str, float]) -> Notice:
    message = f"Some machines count no parts, so a neighbour's count gave their cycle: {_cycles(cycles)}"
    return notice("borrowed_counts", message)


def waiting_inferred(machines: Iterable[str], buffers: Iterable[int]) -> Notice:
    return notice(
        "waiting_inferred",
        f"The log does not show when {listed(machines)} wait. Waiting was inferred by running the stops through the "
        f"line model, with the assumed buffers {', '.join(map(str, buffers))}",
    )


def cycle_includes_waiting() -> Notice:
    message = "Cycle times worked out from such a log include waiting and are too long; set cycle to the real ones"
    return notice("cycle_includes_waiting", message)


def no_shifts() -> Notice:
    return notice(
        "no_shifts",
        "A list of stops does not show nights and weekends, and no shifts are set, "
        "so the line is taken to work round the clock",
    )


def buffers_estimated(sizes: Mapping[str, int]) -> Notice:
    message = f"Buffers are estimates from blocking and starving: {_buffers(sizes)}. Set buffers if you know them"
    return notice("buffers_estimated", message)


def buffers_unknown(machines: Iterable[str], low: int, high: int) -> Notice:
    return notice(
        "buffers_unknown",
        f"Neither the log nor the settings give the buffer after {listed(machines, 8)}. Chances and intervals allow "
        f"for any size from {low} to {high}; set buffers to narrow them",
    )


def size_to_count(machine: str, decides: bool) -> Notice:
    why = "its size alone can change the bottleneck" if decides else "of all the unknown sizes it matters most"
    return notice("size_to_count", f"Go and count the places in the buffer after {machine_words(machine)}: {why}")


def scrap_inferred(shares: Mapping[str, float]) -> Notice:
    which = listed((f"{percent(share)} on {machine_words(machine)}" for machine, share in shares.items()), 8)
    return notice(
        "scrap_inferred",
        f"Counts fall along the line, which is taken as scrap: {which}. Log the scrap to be sure",
    )


def long_cycles(machines: Iterable[str]) -> Notice:
    return notice(
        "long_cycles",
        f"The log has no stops of {listed(map(machine_words, machines), 8)}, so what a part takes far beyond the usual "
        f'counts as the failure "{LONG_CYCLES}". A list of stops would give their reasons',
    )


def buffer_never_full(sizes: Mapping[str, int]) -> Notice:
    message = f"Some buffers were hardly ever seen full, and may be larger than taken: {_buffers(sizes)}"
    return notice("buffer_never_full", message)


def few_stops(failures: Iterable[FailureResult], enough: int) -> Notice:
    which = listed((f"{named(each)} ({each.count})" for each in failures), 4)
    return notice("few_stops", f"With fewer than {enough} stops, little is known about {which}")


def only_cut_stops(modes: Iterable[tuple[str, str]]) -> Notice:
    which = listed(mode_words(*mode) for mode in modes)
    return notice("only_cut_stops", f"No stop of {which} is seen whole, so its repairs take longer than shown")


def rare_reasons(count: int, machines: Iterable[str]) -> Notice:
    rare, where = counted(count, "rare reason"), listed(map(machine_words, machines))
    return notice(
        "rare_reasons",
        f'The {rare} on {where} count as one failure for each machine, which a lever may name as "{RARE_REASONS}". '
        'To weigh them apart, group them under the source\'s reasons, where "jam*" = "jam" joins all that begin so',
    )


def reason_groups(groups: ReasonGroups) -> Notice:
    """It ends with the setting and no full stop, so that it can be copied."""
    message = (
        "Some reasons look like one failure, typed in several ways. Check these groups, which hold for every line of "
        f"the source, and put them under [sources.{toml_key(groups.source)}] in linelift.toml, in place of any reasons "
        f"there: reasons = {toml_value(groups.reasons)}"
    )
    return Notice(code="reason_groups", message=message)


def simulation_noise() -> Notice:
    message = "The simulation is short for this log, and its own noise may move close results; give more --parts"
    return notice("simulation_noise", message)


def unused_lever(machine: str | None, failure: str | None, hint: str) -> Notice:
    where, near = f' on "{machine}"' if machine else "", f"; {hint}" if hint.endswith("?") else ""
    message = f'The lever for "{failure}"{where} matches no failure in this window{near}'
    return Notice(code="unused_lever", message=message if near else f"{message}.")


def mixed_costs(unpriced: int, of: int) -> Notice:
    return notice(
        "mixed_costs",
        f"{unpriced} of {of} levers and projects have the default cost, in points, and the others your own. "
        "Give a lever with no machine or failure the cost, or max = 0, that the rest should have",
    )


def done_in_window(name: str, day: date) -> Notice:
    return notice(
        "done_in_window",
        f'"{name}" was done on {day}, and this report covers days before that. So it may advise what has been '
        "done already",
    )


def hours_guessed(hours: float) -> Notice:
    return notice(
        "hours_guessed",
        f"The log is shorter than a week, so the {hours:,.0f} working hours a year that were taken from it may be far "
        "too many. Set hours_per_year, or shifts",
    )


def no_room(found: NoRoom) -> Notice:
    return notice(
        "no_room",
        f"The lever of {named(found)} leaves little or no room, though without its repairs the line would gain "
        f"{percent(found.gain_without_its_repairs)}. {found.advice}",
    )


def room_advice(settings: Sequence[LeverSetting], place: str) -> str:
    advice = f"To give it room, {listed(_MENDS[each] for each in settings)} in {place}."
    if "floor" in settings:
        advice += " The floor is the shortest repair that could be reached, by default the shortest there is now."
    return advice


def lever_place(line: str, has_lever: bool) -> str:
    return f"{'its' if has_lever else 'a new'} [[lines.{toml_key(line)}.levers]] table in linelift.toml"
