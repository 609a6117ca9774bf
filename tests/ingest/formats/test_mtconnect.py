"""SHDR as an agent reads it, and the subtypes of a count of parts."""

import re

import pytest

from linelift.service import LogError

TAGS = {"execution": "state", "fault code": "reason", "good total": "counter"}


def shdr(*lines):
    return re.sub(r"(?m)^(\d\d:\d\d)", r"2026-03-02T\1:00Z", "\n".join(lines)) + "\n"


def said(found):
    rows = found.rows("kind", "state", "reason", "counter")
    return [state or reason or counter or 0 for _, state, reason, counter in rows]


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("system|FAULT|E7|||Oil low|execution|STOPPED", ["Oil low", "STOPPED"]),
        ("execution|STOPPED|system|FAULT|E7|2|HIGH|Too hot|part_count|4", ["STOPPED", "Too hot", 4]),
        ("system|fault", ["system"]),
        ("system|FAULT|E7", ["E7"]),
        ("system|FAULT|execution|||Comm Fail", ["Comm Fail"]),
        ("lamp|WARNING|execution|STOPPED", ["STOPPED"]),
        ("lamp|WARNING|tool|4|execution|STOPPED", ["STOPPED"]),
        ("mode|FAULT|execution|STOPPED", ["STOPPED"]),
        ("tool|UNAVAILABLE|execution|STOPPED", ["STOPPED"]),
        ("note|M1|Change the insert|execution|STOPPED", ["STOPPED"]),
        (r'system|FAULT|E7|||"Oil \| air low"|execution|STOPPED', ["Oil | air low", "STOPPED"]),
        (r'block|"X1 \| Y2" | execution | "STOPPED"', ["STOPPED"]),
        ('block|"5 inch|execution|STOPPED', ["STOPPED"]),
        ("part_count|0:DAY", [0]),
        ("avail|unavailable", ["unavailable"]),
        ("@ASSET@|7|CuttingTool|--multiline--AB\n<Tool>\nsome|words|here\n</Tool>\n--multiline--AB", []),
    ],
)
def test_a_line_is_parted_into_its_items(read, line, values):
    found = read(shdr("08:00|mode|AUTOMATIC|execution|READY", f"08:10|{line}"), tags=TAGS, machine="press")
    assert (said(found), found.aside) == (["READY", *values], {})


def test_a_fault_holds_until_its_own_condition_clears_it(read):
    lines = ["oil|FAULT|E1", "air|FAULT|E2", "oil|WARNING", "oil|NORMAL|E9", "oil|NORMAL|E1", "air|UNAVAILABLE"]
    content = shdr("08:00|execution|STOPPED", *(f"08:1{n}|{line}" for n, line in enumerate(lines)))
    assert said(read(content, tags=TAGS, machine="press")) == ["STOPPED", "E1", "E1", "E1", "E2", 0]


@pytest.mark.parametrize(
    ("lines", "settings", "machines"),
    [
        (["* device: saw", "08:00|execution|ACTIVE", "08:01|press:execution|READY"], {}, ["saw", "press"]),
        (["08:00|execution|ACTIVE", "08:01|press:execution|READY"], {}, ["press", "press"]),
        (["08:00|execution|ACTIVE", "08:01|saw:execution|READY"], {"machine": "press"}, ["press", "saw"]),
        (["08:00|VMC:execution|ACTIVE", "08:01|VMC:execution|READY"], {"machine": "press"}, ["press", "press"]),
    ],
    ids=["command", "sole device", "the source's machine", "renamed"],
)
def test_a_key_with_no_prefix_is_the_default_devices(read, lines, settings, machines):
    assert read(shdr(*lines), **settings).rows("machine") == machines


def test_a_key_with_no_prefix_is_not_given_to_one_of_two_machines(read):
    content = shdr("08:00|execution|ACTIVE", "08:01|saw:execution|READY", "08:02|saw:execution|ACTIVE")
    assert read(content, {"a": ["press", "saw"]}).aside == {1: "no machine"}


def test_an_empty_or_relative_stamp_goes_by_the_one_before(read):
    stamps = ["", "08:00", "5000", "65000.0", "", "08:30@60", "1805000"]
    found = read(shdr(*(f"{stamp}|execution|ACTIVE" for stamp in stamps)), machine="press")
    assert [start[11:16] for start in found.rows("start")] == ["08:00"] * 3 + ["08:01"] * 2 + ["08:30"] * 2
    assert "stamped_on_arrival" in found.notes


@pytest.mark.parametrize("stamps", [("", ""), ("2000", "4000"), ("08:00", "", "")])
def test_states_with_no_clock_to_go_by_are_refused(read, stamps):
    with pytest.raises(LogError, match="stamps are empty or count from the adapter's start"):
        read(shdr(*(f"{stamp}|execution|ACTIVE" for stamp in stamps)))


def test_a_table_with_a_bar_at_each_end_is_no_shdr(read):
    found = read("|time|machine|tag|value|\n|2026-03-02 08:00|press|execution|ACTIVE|\n", preset="mtconnect")
    assert found.rows("machine", "state") == [("press", "ACTIVE")]


def streams(**items):
    """Each item's readings are ten minutes apart, and a later item's come a second after those of the one before."""
    events = [f'<Execution timestamp="2026-03-02T{hour}:00:00Z">ACTIVE</Execution>' for hour in ("08", "09")]
    for second, (item, values) in enumerate(items.items()):
        kind, _, subtype = item.partition("_")
        named = f'dataItemId="c{second}" subType="{subtype}"'
        events += [
            f'<{kind} {named} timestamp="2026-03-02T08:{n}0:0{second}Z">{value}</{kind}>'
            for n, value in enumerate(values)
        ]
    device = f'<DeviceStream name="press"><Events>{"".join(events)}</Events></DeviceStream>'
    return f"<MTConnectStreams>{device}</MTConnectStreams>"


@pytest.mark.parametrize(
    ("content", "parts", "scrap"),
    [
        (streams(PartCount_FAILED=[0, 1, 2, 4], PartCount_GOOD=[0, 30, 60], PartCount_TARGET=[0, 900]), 60, 4),
        (streams(PartCount_ALL=[500, 532, 564], PartCount_BAD=[120, 122, 124]), 60, 4),
        (streams(PartCount_ALL=[0, 32, 65], PartCount_FAILED=[0, 2, 4], PartCount_ABORTED=[0, 1]), 60, 5),
        (streams(PartCount_ALL=[0, 32, 64], PartCount_GOOD=[0, 30, 60]), 60, 4),
        (streams(PartCountDiscrete=[1, 2, 3, "UNAVAILABLE", 4]), 10, None),
        (streams(PartCountDiscrete_ALL=[1, 1, 1, 1], PartCountDiscrete_BAD=[0, 1]), 3, 1),
        (streams(PartCount=[1, 1, 1, 1]), 4, None),
        (shdr("08:00|pexecution|ACTIVE|ppartcount|7", "08:10|ppartcount|9", "08:20|pexecution|READY"), 2, None),
        (
            shdr(
                "08:00|execution|ACTIVE|PartCountAct|700|PartCountTarget|900|part_count_bad|20",
                "08:10|PartCountAct|730|part_count_bad|21",
                "08:20|PartCountAct|0:SHIFT|part_count_bad|0:SHIFT",
                "08:30|PartCountAct|32|part_count_bad|1|execution|READY",
            ),
            60,
            2,
        ),
    ],
    ids=[
        "good",
        "all less bad",
        "two of scrap",
        "all less good",
        "discrete",
        "both discrete",
        "ones",
        "Okuma",
        "reset",
    ],
)
def test_output_and_scrap_come_from_whichever_subtypes_there_are(summed, content, parts, scrap):
    (press,) = summed(content, more='[sources.cnc]\nmachine = "press"').summary.machines
    assert (press.parts, press.scrap) == (parts, scrap)


def test_a_setting_that_names_one_of_the_counts_is_kept(summed):
    content = streams(PartCount_ALL=[0, 32, 64], PartCount_GOOD=[0, 30, 60])
    assert summed(content, more='[sources.cnc]\ntags = { "c0/PartCount" = "counter", "Ex*" = "state" }').parts == 64
