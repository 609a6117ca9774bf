import pytest
from hypothesis import settings
from hypothesis.stateful import run_state_machine_as_test

from support.store_use import Use


@pytest.mark.long
def test_random_use_leaves_the_store_as_the_model_has_it():
    chosen = settings(max_examples=30, stateful_step_count=20, derandomize=True, deadline=None, database=None)
    run_state_machine_as_test(Use, settings=chosen)
    assert Use.counts["sequences"] >= 30
    assert all(Use.counts[each] for each in ("rotations", "rows purged", "gaps", "uploads", "undos", "restores"))
