"""A grade that rests on throughput alone, since one machine has no waiting to compare."""

import ast
import inspect
from dataclasses import replace
from pathlib import Path

import pytest

from linelift.engine import Fixed, Line, Machine, find_bottleneck, grading, observe, sample
from linelift.engine.fitting import fit_line
from linelift.engine.fitting.buffers import waits_of
from linelift.engine.grading.fit import grade_of
from linelift.ingest.history import samples_of
from linelift.service.analysis.modelling import known_of
from linelift.service.report import misfit
from support.plants import failure, log_of, project_in


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    log = log_of(Line((Machine("m", Fixed(10), (failure("jam", 1000, 100),)),)))
    project = project_in(tmp_path_factory.mktemp("plant"), '[lines.a]\nmachines = ["m"]', log)
    with project.history("a") as history:
        return fit_line(samples_of(history), known_of(project.settings.lines["a"]))


@pytest.mark.parametrize("sign", [1, -1], ids=["too fast", "too slow"])
@pytest.mark.parametrize(("error", "grade"), [(0.014, "good"), (0.016, "fair"), (0.039, "fair"), (0.041, "poor")])
def test_a_model_is_graded_by_how_far_its_throughput_is_off(fitted, sign, error, grade):
    path = sample(fitted.line, 1000)
    off = replace(find_bottleneck(path), throughput=fitted.observed_throughput * (1 + sign * error))
    found = grade_of(fitted, fitted.line.graph, off, waits_of(observe(path)), None, None)
    assert (found.level, fitted.error_of(off.throughput)) == (grade, pytest.approx(sign * error))


def test_every_cause_has_words_that_take_its_facts():
    sources = "".join(file.read_text(encoding="utf-8") for file in Path(grading.__file__).parent.glob("*.py"))
    calls = [each for each in ast.walk(ast.parse(sources)) if getattr(getattr(each, "func", None), "id", "") == "Cause"]
    assert len(calls) > 20
    for code, *rest in (each.args for each in calls):
        words = inspect.signature(getattr(misfit, code.value))
        if not rest or isinstance(rest[0], ast.Tuple):
            words.bind(*(rest[0].elts if rest else ()))
