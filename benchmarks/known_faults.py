"""Whether the model-based test can fail: run this with the Python of release 0.2.0, whose faults it should find.

Only the answers are compared, since that release stores its rows otherwise. Each fault is shown by a short sequence.
"""

import sys
from collections import Counter
from pathlib import Path

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.store_use import Use

STEPS = {"database": 3, "inbox": 3, "uploads": 3}

if __name__ == "__main__":
    for door in sys.argv[1:] or STEPS:
        Use.open_doors, Use.rotated_names, Use.counts = (door,), ("r{}.csv",), Counter()
        Use.checks_rows = Use.can_bring_back = False
        chosen = settings(
            max_examples=400,
            stateful_step_count=STEPS[door],
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
            phases=[Phase.generate],
            report_multiple_bugs=False,
        )
        try:
            run_state_machine_as_test(seed(2)(lambda: Use()), settings=chosen)
        except AssertionError as error:
            steps = [note for note in error.__notes__ if note.startswith("state.") and "the_store_has" not in note]
            print(f"{door}: a fault after {Use.counts['sequences']} sound sequences", *steps, error, sep="\n  ")
        else:
            print(f"{door}: no fault in {Use.counts['sequences']} sequences")
