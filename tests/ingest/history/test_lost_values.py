"""A historian's words in place of a value."""

import pytest

WORDS = ["I/O Timeout", "Comm Fail", "Shutdown", "Bad_NotConnected", "#VALUE!"]


def tags(log, *rows):
    return log("time,tag,value", *(row.replace(" ", ",press.", 1).replace("=", ",") for row in rows))


@pytest.mark.parametrize("word", [*WORDS, "#N/A", "Verbindung verloren"])
def test_a_bit_with_a_word_for_its_value_is_unknown(summed, log, word):
    rows = tags(log, "08:00 Run=1", f"08:10 Run={word}", "08:30 Run=1", "08:40 Run=1")
    found = summed(rows, more='[sources.pi]\ntags = { "{machine}.Run" = "running" }')
    assert found.seconds() == {"running": 1200, "unknown": 1200}
    assert word in found.warnings["bad_quality"]


def test_tags_are_still_known_by_their_values_and_a_counter_goes_on(summed, log):
    lost = [f"08:10 {tag}=Bad Input" for tag in ("Run", "Fault", "Total")]
    start, end = ["08:00 Run=1", "08:00 Fault=0", "08:00 Total=10"], ["08:30 Run=0", "08:30 Fault=1", "08:30 Total=70"]
    found = summed(tags(log, *start, *lost, *end, "08:35 Run=1", "08:35 Fault=0"))
    assert found.seconds() == {"running": 600, "unknown": 1200, "down": 300}
    assert (found.stops, found.parts, found.rows.get("set_aside")) == ({"down": (1, 300)}, 60, None)


@pytest.mark.parametrize("tag", ["Fault", "FaultCode"])
def test_a_machine_that_stands_is_not_idle_while_the_cause_is_lost(summed, log, tag):
    rows = ["08:00 Run=1", f"08:00 {tag}=0", f"08:05 {tag}=Comm Fail", "08:10 Run=0", f"08:14 {tag}=0", "08:15 Run=1"]
    assert summed(tags(log, *rows)).seconds() == {"running": 600, "unknown": 240, "idle": 60}


def test_a_machine_with_only_a_fault_code_is_unknown_while_that_is_lost(summed, log):
    found = summed(tags(log, "08:00 FaultCode=0", "08:10 FaultCode=Scan Off", "08:15 FaultCode=7", "08:16 FaultCode=0"))
    assert (found.seconds(), found.stops) == ({"running": 600, "unknown": 300, "down": 60}, {"7": (1, 60)})


def test_among_reasons_in_words_a_plants_own_stays(summed, log):
    rows = ["08:00 Reason=jam", "08:01 Reason=Comm Fail", "08:03 Reason=I/O Timeout", "08:06 Reason=0"]
    assert summed(tags(log, *rows)).stops == {"jam": (1, 60), "Comm Fail": (1, 120)}


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize(
    ("header", "row"),
    [("time,machine,state", "{},press,{}"), ("time,tag,value", "{},press.State,{}"), ("time,press,saw", "{},{},1")],
    ids=["changes", "tags", "wide"],
)
def test_a_word_for_a_state_is_not_one_of_all_the_other_codes(read, log, header, row, word):
    states = {"running": ("1",), "down": ("*",)}
    rows = [row.format(*each) for each in (("08:00", 1), ("08:10", word), ("08:30", 4))]
    found = read(log(header, *rows), {"a": ["press", "saw"]}, states=states)
    assert f'"{word.lower()}" as unknown' in "".join(note.message for note in found.batch.notes)


def test_a_word_means_what_the_settings_say(summed, log):
    rows = ["08:00,press,running", "08:10,press,Shutdown", "08:30,press,Pt Created", "08:35,press,running"]
    found = summed(log("time,machine,state", *rows), more='[sources.mes]\nstates = { planned = ["Shut*"] }')
    assert found.seconds() == {"running": 600, "planned": 1200, "unknown": 300}


def test_a_log_of_states_keeps_a_reason_that_its_controller_may_have_reported(summed, log):
    rows = ["08:00,press,down,Bad Input", "08:01,press,running,", "08:02,press,down,Shutdown", "08:04,press,running,"]
    assert summed(log("time,machine,state,reason", *rows)).stops == {"Bad Input": (1, 60), "Shutdown": (1, 120)}
    rows[0] = "08:00,press,down,Bad_NotConnected"
    assert summed(log("time,machine,state,reason", *rows)).stops == {"down": (1, 60), "Shutdown": (1, 120)}


@pytest.mark.parametrize("word", ["Over Range", "Bad Input"])
def test_a_word_that_comes_with_a_stop_is_its_reason(summed, log, word):
    rows = tags(log, "08:00 Run=1", "08:10 Run=0", f"08:10 Code={word}", "08:15 Run=1", "08:15 Code=0", "09:00 Run=1")
    more = '[sources.pi]\ntags = { "{machine}.Run" = "running", "{machine}.Code" = "reason" }'
    assert summed(rows, more=more).stops == {word: (1, 300)}


def test_a_list_of_stops_keeps_what_its_controller_reported(summed, log):
    rows = ["press,08:00,08:01,I/O Timeout", "press,08:10,08:12,#REF!"]
    assert summed(log("machine,start,end,reason", *rows)).stops == {"I/O Timeout": (1, 60), "down": (1, 120)}


@pytest.mark.parametrize(
    ("header", "row"), [("time,machine,state,counter", "{},press,{},7"), ("time,press,saw", "{},{},running")]
)
def test_a_spreadsheets_not_available_is_an_unknown_state(summed, log, header, row):
    rows = [row.format(*each) for each in (("08:00", "running"), ("08:10", "#N/A"), ("08:30", "running"))]
    assert summed(log(header, *rows), machines=("press", "saw")).seconds() == {"running": 600, "unknown": 1200}


def test_a_lost_temperature_makes_no_machine_of_its_column(read, log):
    found = read(log("time,press,saw,Oven temp", "08:00,running,down,180", "08:10,down,running,I/O Timeout"))
    assert found.layout.machine_columns == ("press", "saw")
