"""The codes of outside standards, read with no mapping."""

import pytest


@pytest.mark.parametrize(
    ("preset", "states", "stops", "seconds"),
    [
        ("weihenstephan", [128, 512, 4096, 128], {"4096": (1, 120)}, {"running": 60}),
        ("weihenstephan", [128, 512, 128], {"1024": (1, 60)}, {"running": 60}),
        ("weihenstephan", [512, 2048, 1048576, 1, 524288, 4, 2, 128], {"2048": (1, 300)}, {"idle": 60, "running": 60}),
        ("weihenstephan", [8192, 16384, 65536, 128, 1024, 128], {"16384": (1, 180), "1024": (1, 60)}, {"running": 60}),
        ("weihenstephan", [131072, 8, 262144, 524288, 128], {}, {"idle": 120, "starved": 60, "running": 60}),
        ("weihenstephan", ["Aborting", "Emergency Stop", "Clearing", "Operating"], {"Emergency Stop": (1, 180)}, {}),
        ("packml", [6, 10, 8, 9, 1, 2, 15, 6], {"9": (1, 360)}, {"running": 60}),
    ],
)
def test_a_stop_is_one_through_its_phases_and_named_after_where_it_rests(summed, log, preset, states, stops, seconds):
    rows = (f"press,08:0{minute},{state}" for minute, state in enumerate(states))
    found = summed(log("machine,time,state", *rows), more=f'[sources.plc]\npreset = "{preset}"')
    assert found.stops == stops
    assert {state: each for state, each in found.seconds().items() if state != "down"} == seconds


def xes(*events):
    """From events such as `08:00 a start`, which are the press's unless a dash follows."""
    traces = {}
    for time, part, transition, *nobodys in map(str.split, events):
        resource = "" if nobodys else '<string key="org:resource" value="press"/>'
        traces[part] = traces.get(part, "") + (
            f'<event>{resource}<string key="lifecycle:transition" value="{transition}"/>'
            f'<date key="time:timestamp" value="2026-03-02T{time}:00Z"/></event>'
        )
    body = "".join(f'<trace><string key="concept:name" value="{part}"/>{own}</trace>' for part, own in traces.items())
    return f"<log>{body}</log>"


@pytest.mark.parametrize(
    ("events", "parts", "scrap", "minutes"),
    [
        (["08:01 a suspend", "08:04 a resume", "08:06 a complete"], 2, None, 3),
        (["08:01 a suspend", "08:01 b start", "08:04 b complete", "08:04 a resume", "08:06 a complete"], 3, None, 6),
        (["08:02 a ate_abort"], 1, 1, 2),
        (["08:02 a pi_abort -"], 1, 1, 2),
        (["08:02 a suspend", "08:05 a pi_abort"], 1, 1, 2),
        (["08:02 a ate_abort", "08:03 a start", "08:05 a complete"], 2, None, 4),
        (["08:02 a complete", "08:03 b schedule -", "08:04 b withdraw", "08:05 c autoskip -"], 2, None, 2),
        (["08:02 a complete", "08:03 b manualskip", "08:04 c assign", "08:05 c pi_abort"], 2, None, 2),
    ],
    ids=["pause", "put aside", "abort", "by nobody", "in a pause", "tried again", "withdrawn", "never begun"],
)
def test_a_part_counts_once_and_only_if_it_is_completed(summed, events, parts, scrap, minutes):
    found = summed(xes("08:00 a start", *events, "08:10 z start", "08:11 z complete"))
    assert (found.parts, found.summary.machines[0].scrap) == (parts, scrap)
    assert (found.seconds()["running"], found.rows.get("set_aside")) == (60 * (minutes + 1), None)


def test_a_setting_for_a_transition_wins(summed):
    log = xes("08:00 a start", "08:01 a suspend", "08:04 a resume", "08:06 a complete")
    assert summed(log, more='[sources.x]\nevents = { ignore = ["suspend", "resume"] }').seconds() == {"running": 360}


@pytest.mark.parametrize("more", ["", "[sources.scada]\nevents = { start = [0], finish = [1], ignore = [2] }"])
def test_a_gateways_restart_clears_only_what_was_raised(summed, log, more):
    header = "source,displaypath,eventtype,eventflags,eventtime"
    raised = log(header, "jam,press,0,0,08:00", "jam,press,2,8,08:01", "jam,press,1,24,08:02", "door,press,0,0,08:10")
    restart = ["evt:System Startup,,0,1,08:15", *(f"{alarm},press,1,28,08:15" for alarm in ("jam", "door", "oil"))]
    found = summed(raised + log(*restart, "oil,press,0,0,08:20", "oil,press,1,16,08:21"), more=more)
    assert found.stops == {"jam": (1, 120), "door": (1, 300), "oil": (1, 60)}
    assert not {"unpaired_alarms", "rows_set_aside"} & set(found.warnings)


@pytest.mark.parametrize("stamp", ["2026-03-22T08:1{}:00Z", "22.03.2026 08:1{}", "46103.3{}"])
def test_a_lifecycle_that_was_saved_as_a_table_reads_the_same(read, stamp):
    words = ["start", "suspend", "resume", "ate_abort"]
    rows = "".join(f"a,press,{word},{stamp.format(n)}\n" for n, word in enumerate(words))
    found = read(f"case:concept:name,org:resource,lifecycle:transition,time:timestamp\n{rows}\n,,,\n")
    assert found.rows("event") == ["start", "suspend (finish)", "resume (start)", "ate_abort (finish)"]
    assert (found.rows("scrap"), found.aside) == ([0, 0, 0, 1], {})
