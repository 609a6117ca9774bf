from collections import Counter

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.stateful import run_state_machine_as_test

from support.store_use import Use


@pytest.mark.long
@pytest.mark.parametrize(
    ("doors", "examples", "steps", "seen"),
    [
        (("files", "inbox", "upkeep"), 30, 20, "rotations"),
        (("database", "upkeep"), 10, 12, "pulls"),
        (("broker", "upkeep"), 10, 12, "gaps"),
        (("uploads",), 3, 5, "uploads"),
    ],
    ids=["files", "a database", "a broker", "uploads"],
)
def test_random_use_leaves_the_store_as_the_model_has_it(monkeypatch, doors, examples, steps, seen):
    monkeypatch.setattr(Use, "open_doors", doors)
    monkeypatch.setattr(Use, "counts", Counter())
    chosen = settings(
        max_examples=examples,
        stateful_step_count=steps,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Use, settings=chosen)
    assert Use.counts["sequences"] >= examples
    assert Use.counts[seen] > 0
