"""Trying a change to a failure, a machine, a buffer and a loop."""

from collections.abc import Mapping

from ....service.report import named, tables
from ..bench import Latest
from ..shown import Words

Amounts = Mapping[str, int]


class WhatIfForm:
    """`machine` and `buffer` index the ones to offer first. A buffer is named after the station before it."""

    def __init__(self, latest: Latest) -> None:
        report, graph = latest.report, latest.report.graph
        self._latest, self._modes = latest, {named(f): f"{f.machine}/{f.failure}" for f in report.failures}
        self.failures, self.machines = list(self._modes), [machine.name for machine in report.machines]
        buffered = [graph.stations[each.source].names for each in graph.buffers]
        self._buffers = {" and ".join(machines): machines[0] for machines in buffered}
        self.buffers, self.loops = list(self._buffers), [loop.name for loop in graph.loops]
        slowest = report.bottleneck.slowest if report.bottleneck else self.machines[0]
        self.machine = self.machines.index(slowest) if slowest in self.machines else 0
        self.buffer = next((n for n, machines in enumerate(buffered) if slowest in machines), 0)
        self.has_copies = "machine" not in report.left_out
        for kind, choices in (("cycle", self.machines), ("buffer", self.buffers), ("pallets", self.loops)):
            if kind in report.left_out:
                choices.clear()

    def outcome(
        self, repair: Amounts, stops: Amounts, cycle: Amounts, places: Amounts, copies: Amounts, pallets: Amounts
    ) -> Words:
        """The per cent taken off failures' repairs, their stops and machines' cycles, and what is added."""
        from ....service.analysis import Scenario  # it loads the engine

        scenario = Scenario(
            repair={self._modes[name]: f"-{cut}%" for name, cut in repair.items() if cut},
            failures={self._modes[name]: f"-{cut}%" for name, cut in stops.items() if cut},
            cycle={name: f"-{cut}%" for name, cut in cycle.items() if cut},
            buffer={self._buffers[name]: f"+{more}" for name, more in places.items() if more},
            machine={name: f"+{more}" for name, more in copies.items() if more},
            pallets={name: f"+{more}" for name, more in pallets.items() if more},
        )
        if not scenario:
            return Words("Move at least one control.", "caution")
        result = self._latest.explorer.what_if(scenario)
        words = tables.what_if_words(self._latest.report.model_copy(update={"what_if": result}))
        return Words(words, "caution" if result.doubt else "done")
