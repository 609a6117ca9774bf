"""Print pip constraints that hold each dependency of the product at its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
offered = [each for name, own in extras.items() if name not in ("test", "lint", "bench") for each in own]
for requirement in project["dependencies"] + offered:
    name, bound = re.findall(r"^([\w-]+).*?>=([\d.]+)", requirement)[0]
    print(f"{name}=={bound}")
