"""Each write, sync and rename of each kind of change is failed, and is the last before a kill or a power cut."""

import pytest

from support.disks import COMPILER, run_watched
from support.mishaps import CHANGES

pytestmark = [pytest.mark.long, pytest.mark.skipif(COMPILER is None, reason="needs Linux and a C compiler")]
EVERY = {"undo": 3, "restore": 5}  # of their many steps; the benchmark tries all


@pytest.mark.parametrize("change", CHANGES)
def test_the_store_is_as_before_or_as_after(tmp_path, change):
    found = run_watched(tmp_path, "mishaps", change, 1, EVERY.get(change, 1))
    assert found["faults"] == []
    assert set(found["trials"]) == {"kill", "power cut", "disk error", "full disk"}
    assert sum(found["trials"].values()) >= 40


def test_a_store_that_did_not_sync_would_be_found_out(tmp_path):
    faults = run_watched(tmp_path, "mishaps", "landing", 0, "unsynced")["faults"]
    assert faults
    assert all(fault.startswith("power cut") for fault in faults)
