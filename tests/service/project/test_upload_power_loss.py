"""An upload or its undoing that is cut short leaves the rows, the settings and the reports all before, or all after."""

import pytest

from support.disks import COMPILER, run_watched
from support.upload_mishaps import CHANGES

pytestmark = [pytest.mark.long, pytest.mark.skipif(COMPILER is None, reason="needs Linux and a C compiler")]


@pytest.mark.parametrize("change", CHANGES)
def test_the_project_is_as_before_or_as_after(tmp_path, change):
    found = run_watched(tmp_path, "upload_mishaps", change, 5)  # the benchmark tries every step
    assert found["faults"] == []
    assert set(found["trials"]) == {"kill", "power cut", "disk error", "full disk"}
