"""What the benchmarks share: timing, tables, random lines, and the twins that the tests keep."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from linelift.engine import Exponential, Failure, Fixed, Lever, Line, Machine, Triangular

REPEATS = 3
ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """The least time, since other work on the machine can only add to it. Give both sides of a ratio the same
    `repeats`, or the side with more gets the luckier run."""
    return min(timed(work) for _ in range(repeats))


def best_in_turns(works: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """For short works, whose times drift with the machine's load: taking turns gives each the same conditions."""
    return np.min([[timed(work) for work in works] for _ in range(repeats)], axis=0).tolist()


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.partition(":")[2].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def in_process(*arguments: object) -> tuple[float, float, str]:
    """Run Python with these arguments. Returns seconds, peak memory in MiB, and what it printed. Needs Linux."""
    began = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True)
    out = child.stdout.read() if child.stdout else ""
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} ended with status {status}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024, out


def command(*arguments: object) -> tuple[float, float, str]:
    return in_process("-m", "linelift.service.cli", *arguments)


def stop(name: str, uptime: float, repair: float, lever: Lever | None = None) -> Failure:
    return Failure(name, Exponential(uptime), Triangular(0.2 * repair, 0.8 * repair, 2 * repair), lever or Lever())


def random_line(
    seed: int, machines: int, modes: int | None = None, takt: float = 1.0, lever: Lever | None = None
) -> Line:
    """Cycles within 15% of the takt, and buffers of 2 to 15. Each mode takes 1% to 6% of its machine's time, in
    repairs of 3 to 30 takts. Without `modes`, each machine has one to three."""
    rng = np.random.default_rng(seed)
    counts = (
        rng.integers(1, 4, machines) if modes is None else np.bincount(np.arange(modes) % machines, minlength=machines)
    )
    made = []
    for j, count in enumerate(counts):
        repairs, losses = takt * np.exp(rng.uniform(np.log(3), np.log(30), count)), rng.uniform(0.01, 0.06, count)
        failures = tuple(stop(f"f{k + 1}", repairs[k] / losses[k], repairs[k], lever) for k in range(count))
        made.append(Machine(f"m{j + 1}", Fixed(round(takt * rng.uniform(0.85, 1.0), 3)), failures))
    return Line(tuple(made), tuple(rng.integers(2, 16, machines - 1).tolist()))


# For plans over every kind of lever. Repairs, stops and cycles have their default costs.
BUDGET = 180
PRICES = {
    "stops": {},
    "cycle": {},
    "buffer": {"max": 10, "fixed_cost": 10, "unit_cost": 4},
    "machine": {"max": 1, "fixed_cost": 0, "unit_cost": 150},
    "pallets": {"max": 4, "fixed_cost": 0, "unit_cost": 10},
}
