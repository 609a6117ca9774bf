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
