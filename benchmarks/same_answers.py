"""The JSON of four commands on twenty simulated inputs, beside that of other code, with the CPU time of each.

Give the Python that the other code is installed in. A folder, if given too, keeps the inputs and that side's answers.
"""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import ROOT, hardware, table

from linelift.service import Model, load_model, simulated_log
from linelift.service.model_file import export
from support.networks import random_network
from support.offers import with_offers

WORK = """
import json, os, sys, time
from pathlib import Path
from typer.testing import CliRunner
from linelift.service.cli import app

found = {}
for folder in sorted(Path(sys.argv[1]).glob("*/")):
    os.chdir(folder)
    for command in json.loads(Path("commands.json").read_text()):
        began = time.process_time()
        result = CliRunner().invoke(app, [*command, "--json"], catch_exceptions=False)
        said = json.loads(result.stdout) if result.exit_code == 0 else {"refused": result.stderr}
        said.get("run", {}).pop("created", None)
        found[f"{command[0]} {folder.name}"] = said, time.process_time() - began
print(json.dumps(found))
"""
ROW = 'machines = ["washer", "weld", "paint"]\n'
SIZED = ROW + "buffers = [40, 4]\n"
CYCLES = "cycle = { washer = 30, weld = 42, paint = 39 }\n"
SHIFTS = 'shifts = [{ start = "06:00", end = "18:00" }, { start = "18:00", end = "06:00" }]\n'
PRICES = """value_per_part = 4
currency = "EUR"
budget = 20000
levers = [
  { fixed_cost = 1000, unit_cost = 8000 },
  { kind = "stops", fixed_cost = 2000, unit_cost = 9000 },
  { kind = "cycle", machine = "weld", unit_cost = 90000 },
  { kind = "buffer", machine = "weld", max = 6, unit_cost = 700 },
]
projects = [{ name = "new gun", cost = 3000, changes = [{ failure = "tip wear", x = 0.4 }] }]
"""
GEARBOX = """machines = ["load", ["turn A", "turn B"], "wash", "fit", "pack"]
buffers = [4, 6, 8, 12]
travel = [0, 40, 0, 120]
feeders = [{ machines = ["press", "deburr"], buffers = [3, 10], into = "fit" }]
loops = [{ from = "load", to = "wash", pallets = 9 }]
packs = { pack = 6 }
"""
WRONG_ROW = 'machines = ["load", "turn A", "turn B", "wash", "press", "deburr", "fit", "pack"]\n'
BUILDS = ("buffer", "pallets", "machine")
# A model, the shape of its log, the line's settings if it has any, and what more `analyze` is asked.
CASES = [
    ("line", "intervals", SIZED + SHIFTS + 'true_line = "model.toml"', ["--by", "shift"]),
    ("line", "intervals", SIZED + PRICES, []),
    ("line", "changes", None, ["--split", "2026-01-07"]),
    ("line", "changes", 'machines = ["weld", "washer", "paint"]', []),
    ("line", "intervals", ROW + "buffers = [5, 20]\nlevers = [{ max = 0.02 }]", []),
    ("line", "stops", None, []),
    ("line", "stops", ROW + CYCLES, []),
    ("line", "stops", SIZED + CYCLES + "value_per_part = 2", []),
    ("line", "parts", None, []),
    ("line", "wide", ROW + CYCLES, ["--path", "replay"]),
    ("gearbox", "intervals", GEARBOX, []),
    ("gearbox", "parts", None, []),
    ("gearbox", "intervals", WRONG_ROW, []),
    ((1, ("parallel",), ("stops", "cycle")), "intervals", None, []),
    ((2, ("feeders",), ("stops", "cycle", "buffer")), "intervals", None, []),
    ((3, ("loops",), BUILDS), "parts", None, []),
    ((4, ("packs", "scrap"), ("buffer",)), "changes", None, []),
    ((5, ("travel",), ()), "parts", None, []),
    ((6, ("products",), ("cycle",)), "intervals", None, []),
    ((7, ("parallel", "loops", "feeders"), BUILDS), "intervals", None, []),
]


def write_inputs(home: Path) -> None:
    for number, (source, shape, settings, more) in enumerate(CASES):
        (folder := home / f"{number:02}").mkdir(parents=True)
        if isinstance(source, str):
            model = load_model(ROOT / "docs" / "examples" / f"{source}.toml")
        else:
            seed, features, kinds = source
            model = Model("model", with_offers(random_network(seed, features), seed, kinds, projects=seed % 2))
        export(model, folder / "model.toml")
        log = simulated_log(model.path(600 if source == "gearbox" else 8000, number), shape)
        log.to_csv(folder / "log.csv", index=False)
        if settings:
            (folder / "linelift.toml").write_text(f"[lines.a]\n{settings}\n")
        run = ["model.toml", "--parts", "2000", "--seed", str(number)]
        commands = [["summary", "log.csv"], ["analyze", "log.csv", *more], ["solve", *run], ["compare", *run]]
        (folder / "commands.json").write_text(json.dumps(commands))


def differences(was: Any, now: Any, place: str) -> Iterator[str]:
    if isinstance(was, dict) and isinstance(now, dict):
        for key in was | now:
            yield from differences(was.get(key, "(none)"), now.get(key, "(none)"), f"{place}.{key}")
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for n, pair in enumerate(zip(was, now, strict=True)):
            yield from differences(*pair, f"{place}[{n}]")
    elif was != now and not (type(was) is type(now) is float and math.isclose(was, now, rel_tol=1e-9, abs_tol=1e-12)):
        yield f"{place}: {str(was)[:200]} became {str(now)[:200]}"


def answers(python: str, home: Path) -> str:
    return subprocess.run([python, "-c", WORK, home], check=True, stdout=subprocess.PIPE, text=True).stdout


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(sys.argv[2] if sys.argv[2:] else scratch).absolute()
        if not (kept := home / "answers.json").exists():
            write_inputs(home)
            kept.write_text(answers(sys.argv[1], home))
        before, now = json.loads(kept.read_text()), json.loads(answers(sys.executable, home))
    found, rows = {name: list(differences(before[name][0], now[name][0], name)) for name in before}, []
    for command in ("summary", "analyze", "solve", "compare"):
        own = [name for name in before if name.startswith(command)]
        was, took = (sum(side[name][1] for name in own) for side in (before, now))
        refused = sum("refused" in now[name][0] for name in own)
        same = f"{sum(not found[name] for name in own)} of {len(own)}"
        rows.append([command, same, refused, f"{took / was:.2f}x: {took:.0f} s against {was:.0f} s"])
    table(["Command", "The same", "Refused", "CPU time"], rows)
    print(*(line for lines in found.values() for line in lines[:5]), sep="\n")
