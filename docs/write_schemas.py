"""Write the JSON Schemas of the report and the summary beside this file."""

import json
from pathlib import Path

from linelift.service import Report, Summary

for kind in (Report, Summary):
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **kind.model_json_schema()}
    file = Path(__file__).with_name(f"{kind.__name__.lower()}.schema.json")
    file.write_text(json.dumps(schema, indent=1) + "\n", encoding="utf-8")
