import pytest

from linelift.service import LogError, SettingsError

BITS = """[sources.plc.tags]
"{machine}.Run" = "running"
"{machine}.Fault" = "down"
"{machine}.Full" = "blocked"
"{machine}.Code" = "reason"
"""


def test_an_alarm_is_one_stop_however_often_it_is_raised_and_acknowledged(summed, log):
    rows = [
        "08:00,press,jam,active",
        "08:01,press,jam,acknowledged",
        "08:02,press,jam,active",
        "08:05,press,jam,cleared",
    ]
    found = summed(log("time,machine,alarm,event", *rows, "08:20,press,door,active", "08:21,press,door,cleared"))
    assert found.stops == {"jam": (1, 300), "door": (1, 60)}
    assert found.seconds() == {"down": 360, "running": 900}


@pytest.mark.parametrize("order", [1, -1])
def test_an_alarm_is_cleared_by_another_file(summed, log, order):
    header = "time,machine,alarm,event"
    first = log(header, "08:00,press,jam,active", "08:01,press,jam,cleared", "08:10,press,jam,active")
    second = log(header, "08:14,press,jam,cleared", "08:20,press,jam,active", "08:22,press,jam,cleared")
    assert summed(*[first, second][::order]).stops == {"jam": (3, 420)}


def test_an_alarm_raised_before_the_window_counts_from_its_start(summed, log):
    rows = log("time,machine,alarm,event", "08:00,press,jam,active", "08:30,press,jam,cleared")
    assert summed(rows, start="2026-03-02 08:20").seconds() == {"down": 600}


def test_a_clearing_that_nothing_raised_is_no_stop(summed, log):
    rows = ["08:00,press,door,cleared", "08:10,press,jam,active", "08:12,press,jam,cleared"]
    found = summed(log("time,machine,alarm,event", *rows))
    assert found.stops == {"jam": (1, 120)}
    assert "unpaired_alarms" in found.warnings


def test_bits_rank_down_then_blocked_then_running(summed, log):
    rows = log(
        "time,tag,value",
        *(f"08:00,press.{tag}" for tag in ("Run,1", "Fault,0", "Full,0", "Code,0", "Temperature,61.5")),
        "08:10,press.Full,1",
        "08:12,press.Fault,1",
        "08:13,press.Code,17",
        "08:16,press.Fault,0",
        "08:16,press.Code,0",
        "08:17,press.Full,0",
        "08:20,press.Run,0",
        "08:25,press.Code,4",
        "08:27,press.Code,0",
        "08:27,press.Run,1",
    )
    found = summed(rows, more=BITS)
    assert found.seconds() == {"running": 780, "blocked": 180, "down": 360, "idle": 300}
    assert found.stops == {"17": (1, 240), "4": (1, 120)}


def test_a_tag_holds_its_value_into_a_window_days_later(summed, log):
    rows = log("time,tag,value", "08:00,press.Run,1", "08:00,press.Full,1") + "2026-03-09 08:10,press.Fault,1\n"
    rows += "2026-03-09 08:20,press.Fault,0\n2026-03-09 08:30,press.Full,0\n2026-03-09 08:45,press.Run,0\n"
    assert summed(rows, more=BITS, start="2026-03-09 08:15").seconds() == {"down": 300, "blocked": 600, "running": 900}


@pytest.mark.parametrize(("good", "bad"), [(192, 0), (216, 64), ("Good", "Bad_NotConnected"), ("true", "false")])
@pytest.mark.parametrize("shape", ["tags", "changes"])
def test_a_row_of_bad_quality_is_unknown_time_and_no_stop(summed, log, shape, good, bad):
    cells = {
        "tags": ("tag,value", "press.Fault,0", "press.Fault,1"),
        "changes": ("machine,state", "press,running", "press,down"),
    }
    header, up, down = cells[shape]
    rows = log(
        f"time,{header},quality",
        f"08:00,{up},{good}",
        f"08:10,{down},{bad}",
        f"08:15,{up},{good}",
        f"08:20,{up},{good}",
    )
    more = BITS if shape == "tags" else '[sources.plc]\ncolumns = { quality = "quality" }'
    assert summed(rows, more=more).seconds() == {"running": 900, "unknown": 300}


def test_two_tags_for_one_role_are_refused(summed, log):
    with pytest.raises(LogError, match=r'"press\.Run1" and "press\.Run2" are both the running of "press"'):
        summed(
            log("time,tag,value", "08:00,press.Run1,1", "08:01,press.Run2,0"),
            more='[sources.plc]\ntags = { "{machine}.Run*" = "running" }',
        )


def test_tags_whose_names_say_nothing_are_not_guessed(summed, log):
    with pytest.raises(LogError, match="names do not say what they are.*DB10"):
        summed(log("time,tag,value", "08:00,DB10.X1,1", "08:01,DB10.X2,0", "08:02,DB10.X1,0"))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('topic = "spBv1.0/plant/#"', "Sparkplug B.*as JSON"),
        ('url = "opc.tcp://plc:4840"\ntable = "t"', "OPC UA.*gateway"),
    ],
)
def test_a_protocol_that_is_not_read_names_a_way_round(summed, setting, words):
    with pytest.raises(SettingsError, match=words):
        summed(more=f"[sources.plc]\n{setting}")


def test_the_few_wanted_rows_of_a_large_history_keep_their_numbers(read):
    rows = [
        f"{1772438400 + n},{'press.Run' if n % 1000 == 0 else f'oven{n % 50}.Temperature'},{n // 1000 % 2}"
        for n in range(330_000)
    ]
    found = read("\n".join(["time,tag,value", *rows]), tags={"{machine}.Run": "running"})
    assert found.rows("row", "flag") == [(n + 2, ("off", "on")[n // 1000 % 2]) for n in range(0, 330_000, 1000)]
    assert (found.batch.rows, found.batch.blank) == (330, 329_670)


@pytest.mark.parametrize(
    ("header", "row"), [("Rack,Time,Alarm", "A,08:00,Low pH"), ("machine,time,alarm_type", "press,08:00,jam")]
)
def test_alarms_that_never_end_are_refused_for_that(read, log, header, row):
    with pytest.raises(LogError, match="no column says when each one ended"):
        read(log(header, row, row.replace("08:", "09:")))


def test_a_journal_may_name_its_alarms_by_their_tags(summed, log):
    rows = ["08:00,XS01,Good,Active,press", "08:01,XS01,Good,Acked,press", "08:04,XS01,Good,Normal,press"]
    assert summed(log("Time,Tag,Quality,Alarm State,Asset", *rows)).stops == {"XS01": (1, 240)}
