"""One simulated history, as each kind of system would export it. The writers share no code with the readers."""

import gzip
import io
import json
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from support.plants import LINE, log_of

_WEIHENSTEPHAN = {"running": 128, "down": 1024, "starved": 8, "blocked": 16, "planned": 4}
_EXECUTION = {"running": "ACTIVE", "down": "STOPPED", "starved": "READY", "blocked": "READY", "planned": "READY"}


@dataclass(frozen=True)
class Export:
    """`source` is the TOML that its source needs. `holds` is what it can tell: stops, running time, parts, sides."""

    file: str
    content: bytes
    holds: tuple[str, ...] = ("stops", "running", "parts", "sides")
    source: str = ""


def iso(times):
    return times.dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def csv(table, **options):
    return table.to_csv(index=False, **options).encode()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def sqlite_file(**tables):
    with closing(sqlite3.connect(":memory:")) as db:
        for name, table in tables.items():
            table.to_sql(name, db, index=False)
        return db.serialize()


class Exports:
    def __init__(self, parts, line=LINE, seed=1):
        self.log = {shape: log_of(line, shape, parts, seed) for shape in ("intervals", "changes", "stops", "parts")}

    def _on_change(self, **values):
        """A row of machine, time, item and value wherever a value differs from its last, as a historian keeps them."""
        rows = self.log["changes"]
        items = [rows[["machine", "time"]].assign(item=item, value=each.astype(str)) for item, each in values.items()]
        changed = [each[each["value"] != each.groupby("machine")["value"].shift()] for each in items]
        return pd.concat(changed).sort_values("time", kind="stable", ignore_index=True)

    def _tags(self, **values):
        rows = self._on_change(
            **values, FaultCode=self.log["changes"]["reason"].fillna("0"), PartCount=self.log["changes"]["counter"]
        )
        names = "Line1." + rows["machine"] + "." + rows["item"]
        return pd.DataFrame({"Timestamp": rows["time"], "TagName": names, "Value": rows["value"]})

    @cached_property
    def bits(self):
        states = {"Running": "running", "Fault": "down", "Starved": "starved", "Blocked": "blocked"}
        return self._tags(**{tag: (self.log["changes"]["state"] == each).astype(int) for tag, each in states.items()})

    @cached_property
    def alarms(self):
        stops = self.log["stops"].rename(columns={"machine": "Machine", "reason": "Alarm"})
        steps = {"Active": stops["start"], "Acknowledged": stops["start"] + pd.Timedelta("9s"), "Cleared": stops["end"]}
        rows = pd.concat([stops[["Machine", "Alarm"]].assign(Time=at, Event=step) for step, at in steps.items()])
        return rows.sort_values("Time", kind="stable")

    @cached_property
    def _observations(self):
        rows = self.log["changes"]
        return self._on_change(
            system=rows["reason"].fillna(""), execution=rows["state"].map(_EXECUTION), PartCount=rows["counter"]
        ).assign(time=lambda own: iso(own["time"]))

    def _shdr(self):
        def cells(item, value):
            return value if item != "system" else f"FAULT|E1|||{value}" if value else "NORMAL||||"

        rows = self._observations.to_numpy()
        return "* shdrVersion: 2\n" + "".join(f"{t}|{m}:{item}|{cells(item, value)}\n" for m, t, item, value in rows)

    def _streams(self):
        text = '<?xml version="1.0"?>\n<MTConnectStreams xmlns="urn:mtconnect.org:MTConnectStreams:2.0"><Streams>\n'
        for machine, own in self._observations.groupby("machine"):
            groups = {"Events": [], "Condition": []}
            for _, time, item, value in own.to_numpy():
                kind = {"execution": "Execution", "system": "Fault" if value else "Normal"}.get(item, item)
                element = f'<{kind} dataItemId="{machine}_{item}" timestamp="{time}">{value}</{kind}>\n'
                groups["Condition" if item == "system" else "Events"].append(element)
            body = "".join(f"<{group}>{''.join(each)}</{group}>" for group, each in groups.items())
            text += f'<DeviceStream name="{machine}"><ComponentStream>{body}</ComponentStream></DeviceStream>\n'
        return text + "</Streams></MTConnectStreams>\n"

    def xes(self):
        rows, traces = self.log["parts"], {}
        for machine, part, *times in zip(
            rows["machine"], rows["part"], iso(rows["start"]), iso(rows["finish"]), strict=True
        ):
            traces[part] = traces.get(part, "") + "".join(
                f'<event><string key="org:resource" value="{machine}"/><string key="concept:name" value="work"/>'
                f'<string key="lifecycle:transition" value="{step}"/><date key="time:timestamp" value="{time}"/>'
                "</event>\n"
                for step, time in zip(("start", "complete"), times, strict=True)
            )
        body = "".join(f'<trace><string key="concept:name" value="{n}"/>{each}</trace>' for n, each in traces.items())
        return f'<?xml version="1.0"?>\n<log xes.version="1.0">{body}</log>\n'

    def _influx(self):
        rows, text = (
            self._on_change(**{name: self.log["changes"][name].fillna("0") for name in ("state", "reason", "counter")}),
            "",
        )
        for table, ((machine, field), own) in enumerate(rows.groupby(["machine", "item"])):
            text += (
                "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,string,string,string,string\n"
            )
            text += "#default,_result,,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement,machine\n"
            for time, value in zip(iso(own["time"]), own["value"], strict=True):
                text += f",,{table},2026-01-01T00:00:00Z,2026-02-01T00:00:00Z,{time},{value},{field},plant,{machine}\n"
            text += "\n"
        return text

    def gateway_messages(self):
        stamps = self.bits["Timestamp"].astype("datetime64[ms]").astype("int64")
        values = [
            {"id": tag, "v": int(value) if value.isdigit() else value, "q": True, "t": time}
            for tag, value, time in zip(self.bits["TagName"], self.bits["Value"], stamps.tolist(), strict=True)
        ]
        batches = (values[n : n + 40] for n in range(0, len(values), 40))
        return [json.dumps({"timestamp": each[-1]["t"] + 700, "values": each}) for each in batches]

    def writers(self):
        log, stops, unsided = self.log, ("stops",), ("stops", "running", "parts")
        days = log["intervals"].groupby(log["intervals"]["start"].dt.date)
        return {
            "intervals": lambda: Export("log.csv", csv(log["intervals"])),
            "changes": lambda: Export("log.csv", csv(log["changes"])),
            "stops": lambda: Export("log.csv", csv(log["stops"]), stops),
            "parts": lambda: Export("log.csv", csv(log["parts"]), ("parts",)),
            "alarms": lambda: Export("journal.csv", csv(self.alarms), stops),
            "tags, as bits": lambda: Export("history.csv", csv(self.bits)),
            "tags, as Weihenstephan states": lambda: Export(
                "history.csv",
                csv(self._tags(WS_Cur_State=log["changes"]["state"].map(_WEIHENSTEPHAN))),
                source='preset = "weihenstephan"',
            ),
            "XES, gzipped": lambda: Export("log.xes.gz", gzip.compress(self.xes().encode()), ("parts",)),
            "MTConnect SHDR": lambda: Export("adapter.txt", self._shdr().encode(), unsided),
            "MTConnect Streams": lambda: Export("sample.xml", self._streams().encode(), unsided),
            "InfluxDB": lambda: Export("query.csv", self._influx().encode()),
            "gateway JSON": lambda: Export("gateway.jsonl", "\n".join(self.gateway_messages()).encode()),
            "SQLite file": lambda: Export(
                "plant.db", sqlite_file(states=log["intervals"], notes=pd.DataFrame({"x": [1]}))
            ),
            "zip": lambda: Export("logs.zip", zipped({f"{day}.csv": csv(own) for day, own in days})),
            "no header": lambda: Export(
                "log.csv", csv(log["intervals"], header=False), source=f"header = {list(log['intervals'])}"
            ),
        }

    def differences(self, summary, holds):
        """Where a summary is not what the simulated intervals add up to. The window opens with the first of them."""
        rows = self.log["intervals"].assign(seconds=lambda own: (own["end"] - own["start"]).dt.total_seconds())
        true, read = {}, {}
        if "stops" in holds:
            for key, own in rows[rows["state"] == "down"].groupby(["machine", "reason"]):
                true |= {(*key, "stops"): len(own), (*key, "seconds"): own["seconds"].sum()}
            for each in summary.failures:
                key = each.machine, each.failure
                read |= {(*key, "stops"): each.count, (*key, "seconds"): each.seconds}
        for machine in summary.machines:
            own = rows[rows["machine"] == machine.name]
            for state in ["running"] * ("running" in holds) + ["starved", "blocked"] * ("sides" in holds):
                true[machine.name, state] = own.loc[own["state"] == state, "seconds"].sum()
                read[machine.name, state] = machine.seconds[state]
            if "parts" in holds:
                true[machine.name, "parts"], read[machine.name, "parts"] = own["count"].sum(), machine.parts or 0
        pairs = {key: (true.get(key, 0), read.get(key, 0)) for key in true | read}
        return {key: (a, b) for key, (a, b) in pairs.items() if abs(a - b) > 0.01}
