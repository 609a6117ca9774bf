"""The rule by which a baseline's budget is spent."""

import numpy as np
import pytest

from linelift.engine.study.diagnosis import baseline_plan
from support.plants import LINE

DOWNTIME = np.array([400.0, 200, 300, 100])  # of bath, tip wear, wire and clog


@pytest.mark.parametrize(
    ("machine", "costs"),
    [
        ("weld", {"wire": 90, "tip wear": 30}),
        ("paint", {"clog": 90, "bath": 30}),
        (None, {"bath": 90, "wire": 30}),
    ],
)
def test_the_named_machine_comes_first_and_then_the_most_downtime(machine, costs):
    _, actions = baseline_plan(LINE, machine, DOWNTIME, 120)
    assert {action.failure: action.cost for action in actions} == pytest.approx(costs)
