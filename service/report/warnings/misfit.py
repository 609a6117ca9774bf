"""Doubts about a model or a trace: what follows from a fit, and a function for each `Cause`, named as its code."""

from collections.abc import Iterable, Mapping

from ...base import TomlTable, counted, figure, listed, percent, span, toml_key, toml_value
from ..lever_words import LEVER_WORDS
from ..schema import Fit, Notice
from ..wording import capital, machine_words, mode_words
from .notices import notice

_OF_ORDER = ("cycle_runs", "bursts")  # the causes that resampling itself is blind to
_DOUBTS = {
    "poor": "Do not rely on this: the model fits the log poorly.",
    "fair": "The model fits the log only fairly.",
    "unchecked": "The log holds too little to check the model against.",
}


def fit_warnings(fit: Fit) -> list[Notice]:
    if fit.grade == "poor":
        return [_poor_fit(fit), *fit.causes]
    if fit.grade == "unchecked":
        message = (
            "The log holds too little to check the model against, so the verdict rests on the settings. "
            "A check needs part counts with known cycle times, or the waiting of several machines"
        )
        return [notice("fit_unchecked", message), *fit.causes]
    return list(fit.causes)


def _poor_fit(fit: Fit) -> Notice:
    figures = []
    if fit.throughput_error is not None:
        figures.append(f"its throughput is {percent(fit.throughput_error, signed=True)} from the log's")
    if fit.share_error is not None:
        figures.append(f"a machine's shares of time differ by up to {figure(fit.share_error * 100, 2)} points")
    how = f": {' and '.join(figures)}" if figures else ""
    return notice("poor_fit", f"The model fits the log poorly{how}")


def plan_doubt(fit: Fit) -> str:
    """A plan stands beside the verdict, which has the rest of the fit."""
    return " ".join(cause.message for cause in fit.causes if cause.code in _OF_ORDER)


def what_if_doubt(fit: Fit) -> str:
    """A what-if is shown with no verdict, so it carries every doubt about a fit that is not good."""
    causes = (cause.message for n, cause in enumerate(fit.causes) if n == 0 or cause.code in _OF_ORDER)
    return " ".join([_DOUBTS[fit.grade], *causes])


def left_out(kinds: Iterable[str], why: Notice) -> Notice:
    return notice(why.code, f"No gain is given for {listed(LEVER_WORDS[kind].all for kind in kinds)}. {why.message}")


def not_planned(kinds: Iterable[str]) -> Notice:
    which = listed(LEVER_WORDS[kind].all for kind in kinds)
    return notice("left_out", f"The plans leave out every lever and project with {which}, since those need a model")


def no_crew(share: float) -> Notice:
    return notice(
        "no_crew",
        f"The log shows stops waiting for someone, for {share:.0%} of the downtime, that no crew repairs. That waiting "
        "would be sold as repair time. Give those machines and failures to one of the crews, or leave crews out",
    )


def shared_operator(machines: Iterable[str]) -> Notice:
    return notice(
        "shared_operator",
        f"The machines {listed(machines)} seem to wait for an operator whom they share. What a shorter stop wins "
        "then depends on that person's time, which the log does not show",
    )


def limit_elsewhere(machine: str, share: float) -> Notice:
    return notice(
        "limit_elsewhere",
        f"The constraint, {machine_words(machine)}, waits {share:.0%} of its time for something that the log "
        "does not show. If that is time off, set the line's shifts; if not, add the machines that it waits for",
    )


def paced_from_outside(machine: str, share: float) -> Notice:
    return notice(
        "paced_from_outside",
        f"Supply, demand or a station that logs nothing sets the pace: {machine_words(machine)} waits for it "
        f"{share:.0%} of the time, and catches up after each stop. Shorter stops would mostly become more waiting",
    )


def not_tied(machines: Iterable[str]) -> Notice:
    return notice(
        "not_tied",
        f"The log does not show how the waits of {listed(map(machine_words, machines))} follow "
        "the others' stops. Check that all are on one line, that their clocks agree, and that each logs its waiting",
    )


def never_waits(machine: str) -> Notice:
    return notice(
        "never_waits",
        f"{capital(machine_words(machine))} never waits, whatever the others do. If it does not log its waiting, "
        "give the cycle times and buffers",
    )


def not_an_end(machine: str, is_first: bool, share: float) -> Notice:
    place, state = ("first", "starved") if is_first else ("last", "blocked")
    return notice(
        "not_an_end",
        f"{capital(machine_words(machine))} is taken to be {place}, but the line's own machines keep it {state} for "
        f"{percent(share)} of its time. Check their order, and whether parts or pallets come back",
    )


def witnesses_differ(machine: str, failure: str, modelled: float, traced: float) -> Notice:
    return notice(
        "witnesses_differ",
        f"Shorter repairs of {mode_words(machine, failure)} win {percent(modelled)} in the model, but "
        f"{percent(traced)} by the log's own waits",
    )


def unlogged_station(machines: Iterable[str]) -> Notice:
    return notice(
        "left_out",
        f"Something that logs nothing holds parts up before {listed(map(machine_words, machines))}, such as a manual "
        "station. It may set the pace",
    )


def changing_speed(machines: Iterable[str]) -> Notice:
    return notice(
        "left_out",
        f"The mean cycles of {listed(map(machine_words, machines), 3)} hide how fast they can run to catch up",
    )


def shares_differ(gap: float) -> Notice:
    message = f"A machine's waiting in the model is {figure(gap * 100, 2)} points off the log's, so its slack is too"
    return notice("left_out", message)


def no_items() -> Notice:
    return notice("left_out", "Nothing counts parts, so the buffers are known only in seconds. Set one machine's cycle")


def waits_differ(logged: float, modelled: float) -> Notice:
    return notice("left_out", f"A long wait lasts {span(logged)} in the log, but {span(modelled)} in the model")


def mostly_down(shares: Mapping[str, float]) -> Notice:
    which = listed(f"{machine_words(machine)} {share:.0%}" for machine, share in shares.items())
    return notice(
        "implausible",
        f"Down for most of the time: {which}. Check that the rows are stops and not work or warnings, what each state "
        "means, the unit of the durations, and the shifts",
    )


def never_runs(machines: Iterable[str]) -> Notice:
    return notice("never_runs", f"The log never shows {listed(machines)} running; check its states and the window")


def wrong_order(order: Iterable[str]) -> Notice:
    return notice("wrong_order", f"The log shows another order of the machines: {', '.join(order)}")


def wrong_layout(
    parallel: Iterable[Iterable[str]],
    packs: Mapping[str, int],
    loops: Iterable[tuple[str, str, int]],
    travel: Mapping[str, float],
    rerouted: bool,
    routes: Iterable[Iterable[str]] = (),
    unlogged: Iterable[str] = (),
) -> Notice:
    shown = [
        *(f"{listed(station)} working in parallel" for station in parallel),
        *(["a feeder, or another order of the machines"] if rerouted else []),
        *(f"{machine} packing {count} items into one" for machine, count in packs.items()),
        *(f"a loop of {counted(count, 'pallet')} from {start} to {end}" for start, end, count in loops),
        *([f"travel time after {listed(travel, 3)}"] if travel else []),
        *(f"a route by {listed(machines)}" for machines in routes),
        *(f"a station {name} that logs nothing" for name in unlogged),
    ]
    return notice(
        "wrong_layout",
        f"The log shows what the settings lack: {'; '.join(shown)}. The warnings have the setting that mends it",
    )


def layout_setting(line: str, keys: TomlTable) -> Notice:
    """It ends with the setting and no full stop, so that it can be copied."""
    head = f"Check this layout, and put it in place of the one under [lines.{toml_key(line)}] in linelift.toml:"
    return Notice(
        code="layout_setting", message="\n".join([head, *(f"{key} = {toml_value(each)}" for key, each in keys.items())])
    )


def backtest_misses(error: float) -> Notice:
    return notice(
        "backtest",
        f"A model of the earlier days misses the later days' output by {percent(error)}, though it is fed their "
        "stops. The line may have changed, or may lose output in a way that the log does not show",
    )


def time_off(share: float) -> Notice:
    return notice(
        "time_off",
        f"The line stands for hours with no machine down, for {share:.0%} of its time. "
        "That counts as working time and shrinks every gain; if it is time off, set the line's shifts and holidays",
    )


def unlogged_stops(shares: Iterable[tuple[float, str]]) -> Notice:
    where = listed(f"{machine} ({share:.0%} of its running time)" for share, machine in shares)
    return notice(
        "unlogged_stops",
        f"A few parts take many times as long as the others on {where}. If those are stops, "
        "they count as cycle time here; add a list of stops to see what they cost",
    )


def wrong_buffer(machine: str, given: int, shown: int) -> Notice:
    return notice("wrong_buffer", f"The buffer after {machine} is set to {given}, but the log suggests {shown}")


def wrong_crew(name: str, size: int) -> Notice:
    return notice(
        "wrong_crew",
        f'The crew "{name}" is set to {counted(size, "member")}, but more of its stops are repaired at once than that. '
        "Give its true size, or only the machines and the failures that it repairs",
    )


def wrong_crew_shifts(name: str, share: float) -> Notice:
    return notice(
        "wrong_crew",
        f'{share:.0%} of the repair time of "{name}" lies outside its shifts. Check those, and the time zone',
    )


def crew_is_off(name: str) -> Notice:
    return notice(
        "crew_is_off",
        f'A stop can wait for hours until "{name}" is back, so a few such stops decide the output. That takes a model, '
        "and a log of several weeks",
    )


def wrong_cycle(machine: str, given: float, shown: float) -> Notice:
    message = f"The cycle of {machine} is set to {span(given)}, but its running time suggests {span(shown)}"
    return notice("wrong_cycle", message)


def wrong_cycles_or_buffers() -> Notice:
    return notice("wrong_cycle", "The cycle times or buffers in the settings do not give the log's output")


def counts_differ(fewest: str, most: str, share: float) -> Notice:
    return notice(
        "counts_differ",
        f"{fewest} counts {percent(share)} fewer parts than {most}. Packs and scrap "
        "do not explain that; rework, a route that the settings lack or gaps in the counts may",
    )


def two_parts_at_once(machines: Iterable[str]) -> Notice:
    return notice("two_parts_at_once", f"{listed(machines)} often holds two parts at once; the model allows one")


def cycle_runs(swings: Mapping[str, float]) -> Notice:
    where = listed((f"{machine_words(name)} (about {swing:.0%} either way)" for name, swing in swings.items()), 3)
    return notice(
        "cycle_runs",
        f"Slow and fast cycles come in runs on {where}, as with a mix of products or a drift. "
        "The model cannot tell which runs come together, so real gains may lie far outside their intervals, most "
        "of all for a faster cycle or a larger buffer. Add the product to the log, or analyse one product's time "
        "alone, with --from and --to",
    )


def outside_losses(share: float) -> Notice:
    return notice(
        "outside_losses",
        f"Losses from outside the line take {percent(share)} of its time. "
        "The model spreads them evenly, and the plant may not",
    )


def fails_while_waiting(share: float) -> Notice:
    message = f"{share:.0%} of stops begin while the machine waits. The model assumes that only a working machine fails"
    return notice("fails_while_waiting", message)


def stops_while_idle(share: float) -> Notice:
    return notice(
        "stops_while_idle",
        f"{share:.0%} of stops begin when the model has that machine long idle. "
        "Cycle times or buffers may be wrong, or the stops' times are not when they began",
    )


def bursts(modes: Iterable[tuple[str, str]]) -> Notice:
    return notice(
        "bursts",
        f"Stops of {listed((mode_words(*mode) for mode in modes), 3)} come in bursts or follow a trend. "
        "A log holds only a few such bursts, so the real gain may well lie outside the range that is given",
    )


def much_unknown(shares: Mapping[str, float]) -> Notice:
    which = listed(f"{machine} ({share:.0%})" for machine, share in shares.items())
    return notice("much_unknown", f"Much of the time that the line worked is unknown for {which}")


def coarse_stamps(step: float) -> Notice:
    unit = "minutes" if step == 60 else "seconds"
    message = f"Stamps are whole {unit}, too coarse for this line: short stops and waits are lost or stretched"
    return notice("coarse_stamps", message)


def short_log(parts: int) -> Notice:
    message = f"The window holds only about {counted(parts, 'part')}, too few to tell a good model from a bad one"
    return notice("short_log", message)


def not_serial() -> Notice:
    return notice(
        "not_serial",
        "No single cause stands out. Check the order of the machines, "
        "and whether the line has parallel machines, pallets, rework or products that the log does not name",
    )
