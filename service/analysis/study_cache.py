"""What is saved beside a report, so that the pages can ask more of its model and a scheduled run can keep its study."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ...engine.base import graph_of, row_keys
from ...engine.fitting import Evidence
from ...engine.grading import Cause
from ...engine.model import Kind, Line
from ...engine.study import Findings, Fingerprint, Study, Trust
from ..model_file import Model, ModelKeys, line_of, model_keys
from ..settings import checked

KeptModel = dict[str, Any]  # as JSON: the report's `created`, and with a model its `model`, `evidence` and `studied`


@dataclass(frozen=True)
class Studied:
    findings: Findings
    trust: Trust
    fingerprint: Fingerprint
    left_out: dict[Kind, Cause]  # the kinds of lever whose gains the model cannot back


@cache
def _adapter() -> TypeAdapter[Studied]:
    return TypeAdapter(Studied)


def keys_to_keep(model: Model, evidence: Evidence, studied: Studied) -> KeptModel:
    return {
        "model": model_keys(model),
        "evidence": vars(evidence) | {"variants": list(map(row_keys, evidence.variants))},
        "studied": _adapter().dump_python(studied, mode="json"),
    }


def kept_line(kept: KeptModel) -> Line:
    return line_of(checked(ModelKeys, kept["model"], "the saved model"), "the saved model")


def kept_study(kept: KeptModel) -> Study:
    given = kept["evidence"]
    variants = list(map(graph_of, given.get("variants", ())))  # format 1 kept none
    evidence = Evidence(
        given["parts"], given["cycle_errors"], variants, given.get("left_out", ()), given.get("is_unchecked", False)
    )
    return Study(kept_line(kept), kept["model"]["seed"], evidence, kept["model"]["parts"])


def kept_results(kept: KeptModel) -> Studied | None:
    """None if another release wrote them."""
    try:
        return _adapter().validate_python(kept.get("studied"))
    except ValidationError:
        return None
