import tomllib
from pathlib import Path

import pytest

from support.plants import run

FILES = sorted((Path(__file__).parents[2] / "support/data").glob("log_cases*.toml"))
CASES = [case for file in FILES for case in tomllib.loads(file.read_text())["case"]]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_awkward_log_gives_the_known_answer(case, tmp_path):
    (tmp_path / "linelift.toml").write_text(case["project"])
    for number, log in enumerate(case["logs"]):
        (file := tmp_path / f"{number}{case.get('suffix', '.csv')}").write_text(log)
        landed = run("ingest", file, "--project", tmp_path)
        if "refuses" in case:
            assert landed.status == 2
            assert case["refuses"] in landed.err
            assert not (tmp_path / "store").exists()
            return
        assert landed.status == 0, landed.err
    summary = run("summary", "--json", "--project", tmp_path, *case.get("args", [])).json
    press = summary["machines"][0]
    assert {state: press["seconds"][state] for state in case.get("seconds", {})} == case.get("seconds", {})
    if "stops" in case:
        assert {f["failure"]: [f["count"], f["seconds"]] for f in summary["failures"]} == case["stops"]
    assert press["parts"] == case.get("parts")
    if "warns" in case:
        assert case["warns"] in {warning["code"] for warning in summary["warnings"]}
