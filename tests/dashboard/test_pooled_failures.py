"""The pages of a line whose every stop has a reason of its own."""

import sys

import pytest
from streamlit.testing.v1 import AppTest

from support.plants import SETTINGS, log_of, project_in


@pytest.mark.long
@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("Failures", "stops of the mix of rare reasons on weld, one for each"),
        ("Plan", "the mix of rare reasons on weld, from"),
    ],
)
def test_a_line_with_only_pooled_failures_has_its_pages(tmp_path, monkeypatch, page, expected):
    log = log_of(parts=3000)
    project_in(tmp_path, SETTINGS, log.assign(reason=log["reason"] + " " + log.index.astype(str))).analyze()
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit replaces it
    monkeypatch.setenv("LINELIFT_PROJECT", str(tmp_path))
    app = AppTest.from_string(f"from linelift.dashboard.frame import main\nmain({page!r})", default_timeout=300).run()
    assert not app.exception
    assert any(expected in each.proto.body for each in app.get("html"))
