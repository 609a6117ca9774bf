"""What calls a row a stop."""

import pytest

from linelift.service import LogError


def spans(log, header, *cells):
    return log(f"Resource,Start,End,{header}", *(f"r1,0{n}:00,0{n}:01,{each}" for n, each in enumerate(cells)))


@pytest.mark.parametrize(
    "table",
    [
        ("ONo,StepNo,Description", "7,10,place back cover", "7,20,drill left"),
        ("Description", "place back cover", "drill left"),
        ("Description,Default route", "place back cover,1", "drill left,1"),
        ("Step,Description,Error code", "10,place back cover,0", "20,drill left,0", "30,press,17"),
    ],
)
def test_work_steps_are_asked_about(read, log, table):
    with pytest.raises(LogError, match="nothing says that they are stops") as refusal:
        read(spans(log, *table))
    assert refusal.value.setting == "shape"


@pytest.mark.parametrize(
    "table",
    [
        ("Description", "infeed jam", "belt broken"),
        ("Description,Stop type", "belt,A", "gripper,B"),
        ("Step,Cause", "10,belt", "20,gripper"),
    ],
)
def test_a_list_whose_words_speak_of_stops_is_read(read, log, table):
    assert read(spans(log, *table)).layout.shape == "stops"
