"""A line's layout, cycle times and working hours, as controls."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from ..workbench import FeederDraft, LineDraft, LoopDraft, PlantDraft, ShiftDraft
from .text import check_decimals, decimal_input, heading, plain_label, say

_ANSWERS = ("As the log shows", "Yes", "No")
_FEW = 12  # machines whose controls are shown unasked


def line_form(key: str, draft: LineDraft) -> LineDraft:
    """The draft as the controls have it, under its map."""
    drawing, names = st.container(), [*draft.all_machines, *draft.others]
    hint = "To move one, remove it and those after it, and add them again. Leave out those of a feeder."
    machines = st.multiselect(
        "Machines, in flow order", names, draft.machines, key=f"{key} order", help=hint, accept_new_options=True
    )
    say("Type the name of a machine that is in no log, such as a manual station, to add it.", "note")
    draft = draft.with_machines(machines)
    names = list(dict.fromkeys([*names, *draft.machines]))
    label = "The line has parallel machines, conveyors, feeders, pallets, packs, ovens or rework"
    if is_rich := st.checkbox(label, not draft.is_one_row, key=f"{key} rich"):
        draft = _loops(key, _routes(key, _feeders(key, draft, names), names))
    else:
        draft = replace(draft, beside=(), feeders=(), loops=(), routes=(), travel={}, packs={}, batches={})
    say(draft.left_out(names), "caution")
    if draft.asks_for_usual:
        draft = _usual(key, draft)
    with st.expander("Each machine's cycle time and buffer", len(draft.all_machines) <= _FEW):
        draft = _machines(key, draft, is_rich)
    say(draft.unlogged_words, "note")
    if len(draft.all_machines) > 1:
        heading("People and speeds")
        draft = replace(draft, plant=_plant(key, draft.plant, draft.all_machines))
    heading("Working hours")
    draft = _hours(key, draft)
    check_decimals()
    drawing.html(draft.drawing())
    return draft


def _count(label: str, now: int, key: str) -> int:
    return st.number_input(label, 0, 20, now, key=key, width=180)


def _pick(label: str, names: Sequence[str], now: str | None, key: str) -> str | None:
    return st.selectbox(label, names, names.index(now) if now in names else None, key=key, width=220)


def _feeders(key: str, draft: LineDraft, names: Sequence[str]) -> LineDraft:
    say("A feeder is a side row of machines that supplies a part to one machine of the line.", "note")
    feeders = []
    for n in range(_count("Feeders", len(draft.feeders), f"{key} feeders")):
        own = draft.feeders[n] if n < len(draft.feeders) else FeederDraft()
        with st.container(horizontal=True):
            row = st.multiselect(
                f"Feeder {n + 1}, in flow order", names, own.machines, key=f"{key} feeder {n}", width=480
            )
            feeders.append(FeederDraft(row, _pick(f"Feeder {n + 1} supplies", names, own.into, f"{key} into {n}")))
    aside = {name for feeder in feeders for name in feeder.machines}
    return replace(draft, feeders=feeders, machines=[name for name in draft.machines if name not in aside])


def _routes(key: str, draft: LineDraft, names: Sequence[str]) -> LineDraft:
    say("On a route, some parts leave the line: back for rework, or forward by other machines.", "note")
    say("If you change one, its share and its buffers come from the log again." if draft.routes else "", "note")
    routes = []
    for n in range(_count("Routes", len(draft.routes), f"{key} routes")):
        own, title = draft.routes[n] if n < len(draft.routes) else {}, f"Route {n + 1}"
        with st.container(horizontal=True):
            start = _pick(f"{title} begins after", names, own.get("from"), f"{key} route from {n}")
            row = _several(f"{title} goes by", names, draft.plant.served(own), f"{key} route {n}", "no machine")
            end = _pick(f"{title} leads to", names, own.get("to"), f"{key} route to {n}")
        routes.append(draft.with_route(n, start, row, end))
    aside = {name for each in routes for name in draft.plant.served(each)}
    return replace(draft, routes=routes, machines=[name for name in draft.machines if name not in aside])


def _several(label: str, names: Sequence[str], now: Sequence[str], key: str, hint: str) -> list[str]:
    return st.multiselect(label, list(dict.fromkeys([*names, *now])), now, key=key, placeholder=hint, width=480)


def _plant(key: str, plant: PlantDraft, names: Sequence[str]) -> PlantDraft:
    for kind, question in plant.QUESTIONS.items():
        now = 0 if kind not in plant.stated else 1 if plant.stated[kind] else 2
        answer = _ANSWERS.index(st.radio(question, _ANSWERS, now, key=f"{key} {kind}", horizontal=True))
        say(plant.guesses.get(kind, "") if not answer else "", "note")
        entries = _entries(f"{key} {kind}", plant, kind, names) or None if answer == 1 else [] if answer else None
        say("Until you choose the machines, this is left to the log." if answer == 1 and not entries else "", "caution")
        plant = plant.having(kind, entries)
    return plant


def _entries(key: str, plant: PlantDraft, kind: str, names: Sequence[str]) -> Sequence[dict[str, Any]]:
    if kind == "speeds":
        leader, followers = plant.following
        with st.container(horizontal=True):
            leader = _pick("The machine that sets the pace", names, leader, f"{key} leader")
            return plant.speeds(
                leader, _several("Those that follow it", names, followers, f"{key} followers", "choose")
            )
    found = []
    for n, each in enumerate(plant.entries(kind)):
        name, hint = plain_label(each["name"]), "from the log" if kind == "crews" else "1"
        with st.container(horizontal=True):
            size = _whole(f"People in {name}", each.get("size"), f"{key} size {n}", hint, least=1)
            machines = _several(f"Machines of {name}", names, plant.served(each), f"{key} machines {n}", "all")
        found.append(plant.team(each, size, machines))
    return found


def _loops(key: str, draft: LineDraft) -> LineDraft:
    loops, names = [], draft.all_machines
    for n in range(_count("Pallet loops", len(draft.loops), f"{key} loops")):
        own = draft.loops[n] if n < len(draft.loops) else LoopDraft()
        with st.container(horizontal=True):
            start = _pick(f"Loop {n + 1} takes a pallet at", names, own.start, f"{key} from {n}")
            end = _pick(f"Loop {n + 1} frees it after", names, own.end, f"{key} to {n}")
            pallets = st.number_input(
                f"Pallets in loop {n + 1}", 1, None, own.pallets, key=f"{key} pallets {n}", width=180
            )
        loops.append(LoopDraft(start, end, pallets))
    return replace(draft, loops=loops)


def _usual(key: str, draft: LineDraft) -> LineDraft:
    say("These count wherever nothing is filled in below.", "note")
    with st.container(horizontal=True):
        cycle = decimal_input("Usual cycle, in seconds", None, f"{key} cycles")
        size = st.number_input("Usual buffer", 0, value=None, key=f"{key} buffers", width=190)
    return replace(draft, usual_cycle=cycle, usual_buffer=size)


def _machines(key: str, draft: LineDraft, is_rich: bool) -> LineDraft:
    say("A cycle is the time for one part. A buffer's places do not count the machines on either side.", "note")
    given: dict[str, dict[str, Any]] = {name: {} for name in ("cycles", "buffers", "travel", "packs", "batches")}
    beside = []
    for number, row in enumerate((draft.machines, *(feeder.machines for feeder in draft.feeders))):
        lines = {name: st.container(horizontal=True, vertical_alignment="bottom") for name in row}
        for n, name in enumerate(row):
            with lines[name]:
                label, hint = f"Cycle of {plain_label(name)}, s", draft.cycle_hint(name)
                given["cycles"][name] = decimal_input(label, draft.cycles.get(name), f"{key} cycle {name}", hint)
                label = f"Works beside {plain_label(row[n - 1])}"
                if is_rich and not n:
                    st.space(190)
                elif is_rich and st.checkbox(label, name in draft.beside, f"{key} beside {name}", width=190):
                    beside.append(name)
        stations = replace(draft, beside=beside).stations(row)
        for n, (name, *_) in enumerate(stations):
            with lines[name]:
                own, has_buffer = plain_label(name), number > 0 or n + 1 < len(stations)
                if has_buffer:
                    given["buffers"][name] = _whole(
                        f"Places after {own}", draft.buffers.get(name), f"{key} buffer {name}", draft.buffer_hint(name)
                    )
                if is_rich and has_buffer:
                    given["travel"][name] = decimal_input(
                        f"Conveyor after {own}, s", draft.travel.get(name), f"{key} travel {name}", "none"
                    )
                if is_rich:
                    label, now = f"Parts in a batch of {own}", draft.batches.get(name)
                    given["batches"][name] = _whole(label, now, f"{key} batch {name}", draft.batch_hint(name), least=1)
                if is_rich and n:
                    given["packs"][name] = _whole(
                        f"Parts that {own} packs", draft.packs.get(name), f"{key} pack {name}", "1"
                    )
    for name in (name for each in draft.routes for name in draft.plant.served(each)):
        label, hint = f"Cycle of {plain_label(name)}, s", draft.cycle_hint(name)
        given["cycles"][name] = decimal_input(label, draft.cycles.get(name), f"{key} cycle {name}", hint)
        given["batches"][name] = draft.batches.get(name)
    return replace(draft, beside=beside, **given)


def _whole(label: str, now: int | None, key: str, hint: str, least: int = 0) -> int | None:
    return st.number_input(label, least, value=now, placeholder=hint, key=key, width=190)


def _hours(key: str, draft: LineDraft) -> LineDraft:
    say(
        "Time outside the shifts, and in breaks and holidays, is no loss. With no shifts, the line always works.",
        "note",
    )
    shifts = _dailies("Shift", draft.shifts, ShiftDraft(), key)
    breaks = _dailies("Break", draft.breaks, ShiftDraft.lunch(), key)
    holidays = st.text_input(
        "Holidays", draft.holidays, key=f"{key} holidays", placeholder="2026-12-24, 2026-12-25", width=480
    )
    return replace(draft, shifts=shifts, breaks=breaks, holidays=holidays)


def _dailies(kind: str, given: Sequence[ShiftDraft], first: ShiftDraft, key: str) -> list[ShiftDraft]:
    found: list[ShiftDraft] = []
    for n in range(1, _count(f"{kind}s a day", len(given), f"{key} {kind}s") + 1):
        own = given[n - 1] if n <= len(given) else found[-1].following() if found else first
        with st.container(horizontal=True):
            start = st.time_input(f"{kind} {n} from", own.start, key=f"{key} {kind} {n} from", width=120)
            end = st.time_input(f"{kind} {n} to", own.end, key=f"{key} {kind} {n} to", width=120)
            days = st.multiselect(
                f"Days of {kind.lower()} {n}",
                own.WEEK,
                own.days,
                str.capitalize,
                key=f"{key} {kind} {n} days",
                width=620,
            )
        found.append(ShiftDraft(days, start, end, own.name))
    return found
