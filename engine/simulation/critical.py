"""What a run's critical path is made of."""

from dataclasses import dataclass

import numpy as np

from ..base import Floats
from ..paths import AnyPath, NetworkPath
from .events import CHANGEOVER, RUNNING, Events
from .network import Network
from .runs import Run
from .tables import ON_PATH


@dataclass(frozen=True, eq=False)
class Criticality:
    share: Floats  # for each machine: of its station's jobs, those that it does on the path
    work: Floats  # for each machine: its processing and changeover time on the path
    repairs: Floats  # for each mode: its repair time on the path
    holds: np.ndarray  # for each of the path's repairs: whether it lies on it


def criticality(path: AnyPath, run: Run) -> Criticality:
    """`run` is the path's own, with no repair cut."""
    if isinstance(path, NetworkPath):
        return _of_events(path) if path.line.needs_events else _of_network(path, run.on_path)
    work = [path.processing.column(j)[run.on_path[:, j]].sum() for j in range(len(path.line.machines))]
    share, holds = np.count_nonzero(run.on_path, axis=0) / path.parts, run.on_path.ravel()[path.cell]
    return Criticality(share, np.array(work), path.by_mode(path.time * holds), holds)


def _of_events(path: NetworkPath) -> Criticality:
    """A job may lie on the path in part, so its share is by time."""
    stations, events = list(path.line.graph.station_of), Events(path)
    state = events.watched(0)
    work, met = events.work_on_path(state).sum(axis=0), state.met[events.blueprint.stop_of]
    whole = np.bincount(stations, state.spent[:, RUNNING] + state.spent[:, CHANGEOVER])[stations]
    holds = state.causes[met] >= ON_PATH
    return Criticality(work / np.maximum(whole, work).clip(1e-300), work, path.by_mode(path.time * holds), holds)


def _of_network(path: NetworkPath, on_path: np.ndarray) -> Criticality:
    stations, (tables, blocks) = list(path.line.graph.station_of), Network(path).watched()
    jobs, critical, work = sums = np.zeros((3, len(stations)))
    for rows in blocks:
        counts = on_path[rows["job"]]
        for total, weights in zip(sums, (None, counts, counts * (rows["work"] + rows["changeover"])), strict=True):
            total += np.bincount(rows["machine"], weights, len(stations))
    share = critical / np.bincount(stations, jobs)[stations]
    return Criticality(share, work, path.by_mode(path.time * on_path[tables.met]), on_path[tables.met])
