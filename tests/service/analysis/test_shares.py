import numpy as np
import pandas as pd
import pytest

from support.plants import project_in


@pytest.mark.long
def test_a_machines_shares_add_up_where_the_model_gives_its_waiting(tmp_path):
    """Stops at random moments overlap, and find their machine waiting, as none does in the model."""
    random = np.random.default_rng(1)
    start = pd.Timestamp("2026-03-02") + pd.to_timedelta(random.integers(0, 200_000, 400), unit="s")
    end = start + pd.to_timedelta(random.integers(5, 900, 400), unit="s")
    stops = pd.DataFrame({"machine": random.choice(["a", "b"], 400), "start": start, "end": end, "reason": "jam"})
    project = project_in(tmp_path, '[lines.a]\nmachines = ["a", "b"]\nbuffers = [2]\ncycle = "30s"', stops)
    for machine, logged in zip(
        project.analyze(save=False, parts=3000).machines, project.summary().machines, strict=True
    ):
        assert machine.running + machine.down + machine.blocked + machine.starved == pytest.approx(1, abs=0.002)
        assert machine.down == pytest.approx(logged.seconds["down"] / sum(logged.seconds.values()))
