"""How complete and consistent a window's data is."""

import json
from collections.abc import Iterator

import numpy as np

from ...engine.base import Samples, Stops
from ...ingest.base import Note, moment
from ...ingest.history import CAUSE as STRAY
from ...ingest.history import History, seconds_by_state
from ..report import LongStop, Notice, Quality, Rows, Tally, Window, from_notes, log_warnings
from .plausibility import implausible

_UNKNOWN = 0.01  # share of the window worth a warning
_DECIDES = 0.25  # share of a mode's down time
_TYPED_LATE = 0.1  # of the down time
_OUTLIER = 10  # times the mean of the mode's other stops


def window_of(history: History) -> Window:
    zone = history.scope.calendar.timezone
    start, end, newest = (moment(at, zone) for at in (history.start, history.end, history.newest))
    scheduled = sum(seconds_by_state(history, "line_seconds")[0].values())
    return Window(start=start, end=end, timezone=zone, scheduled_seconds=scheduled, newest=newest)


def quality_of(history: History, samples: Samples) -> tuple[Quality, list[Notice]]:
    scope, streams = history.scope, history.scope.streams
    causes = scope.store.set_aside_causes()
    homeless = streams[streams["homeless"]].groupby("name")["rows"].sum().sort_values(ascending=False, kind="stable")
    stored, mine, aside = int(streams["rows"].sum()), int(scope.members["rows"].sum()), int(causes["rows"].sum())
    blank, strays = scope.store.blank_rows(), len(scope.strays)
    tallies = [Tally(name=cause, rows=count) for cause, count in [*causes.to_numpy(), (STRAY, strays)] if count]
    rows = Rows(
        read=stored + aside + blank,
        blank=blank + history.rows_ignored,
        used=history.rows_used,
        on_no_machine=int(homeless.sum()),
        on_other_lines=stored - mine - int(homeless.sum()),
        repeated=history.rows_in_window - history.rows_used - history.rows_ignored,
        outside_window=mine - strays - history.rows_in_window,
        set_aside=aside + strays,
    )
    seconds = dict(zip(scope.machines, seconds_by_state(history), strict=True))
    seconds = {name: each for name, each in seconds.items() if name not in scope.unlogged}
    own = [stops for stops in (*samples.stops, *samples.own_stops) if not stops.outside]
    quality = Quality(
        rows=rows,
        set_aside=tallies,
        other_machines=[Tally(name=str(name), rows=count) for name, count in homeless.items()],
        unknown_share=sum(x["unknown"] for x in seconds.values())
        / max(sum(sum(x.values()) for x in seconds.values()), 1e-9),
        overlap_seconds=float(history.seconds["overlap"].sum()) + history.stop_overlap,
        stops_without_reason=sum(len(stops) for stops in own if stops.name in history.unexplained),
        long_stops=sorted(_long_stops(history, own), key=lambda stop: -stop.seconds)[:10],
    )
    return quality, [
        *implausible(history),
        *from_notes([*_reading_notes(history), *history.notes]),
        *_warnings(history, quality, seconds, own),
    ]


def _long_stops(history: History, modes: list[Stops]) -> Iterator[LongStop]:
    total = sum(float(stops.seconds.sum()) for stops in modes)
    for stops in modes:
        longest = int(stops.seconds.argmax())
        length, rest = float(stops.seconds[longest]), np.delete(stops.seconds, longest)
        share = length / float(stops.seconds.sum())
        if rest.size >= 2 and share >= _DECIDES and length >= _OUTLIER * rest.mean() and length >= 0.01 * total:
            start = moment(stops.began[longest], history.scope.calendar.timezone)
            machine = history.scope.subjects[stops.position]
            table = history.stops.dropna(subset="failure")
            row = table[(table["position"] == stops.position) & (table["t0"] == stops.began[longest])]
            is_broken = (row["t1"] - row["t0"]).iloc[0] / 1e6 > length + 1
            figures = {"seconds": length, "share": share, "unbroken": row["longest"].iloc[0] if is_broken else length}
            yield LongStop(machine=machine, failure=stops.name, start=start, **figures)


def _reading_notes(history: History) -> Iterator[Note]:
    """What was assumed when this line's sources were read."""
    scope = history.scope
    zones = {
        source: scope.meanings[meaning].source.timezone
        for source, meaning in scope.members[["source", "meaning"]].to_numpy()
    }
    for source, zone, notes, file in scope.store.readings().to_numpy():
        if source in zones:
            yield from (Note(note["code"], note["message"]) for note in json.loads(notes))
            if zone and zone != zones[source]:
                yield log_warnings.timezone_changed(file, zone, zones[source])


def _incomplete(history: History) -> Iterator[Notice]:
    scope, zone = history.scope, history.scope.calendar.timezone
    if history.silent:
        yield log_warnings.silent_span(history.silent, zone)
    if len(history.left_out):
        first, logs = history.left_out.iloc[0], dict(scope.spans[["landing", "log"]].to_numpy().tolist())
        yield log_warnings.missing_from_newer(
            rows=len(history.left_out),
            machine=scope.subjects[int(first["position"])],
            at=moment(first["t0"], zone),
            earlier=logs[first["earlier"]],
            later=logs[first["later"]],
            source=scope.meanings[first["meaning"]].source,
        )


def _warnings(
    history: History, quality: Quality, seconds: dict[str, dict[str, float]], own: list[Stops]
) -> Iterator[Notice]:
    names, parts = history.scope.machines, history.parts
    if quality.rows.set_aside:
        yield log_warnings.rows_set_aside(quality)
    yield from _incomplete(history)
    if quality.rows.on_no_machine:
        streams = history.scope.streams
        yield log_warnings.other_machines(quality, set(streams.loc[streams["homeless"], "kind"]) == {"stop"})
    if silent := [
        name for name, each in seconds.items() if 0 < each["unknown"] == sum(each.values()) - each["planned"]
    ]:
        yield log_warnings.no_data(silent)
    elif quality.unknown_share > _UNKNOWN:
        yield log_warnings.unknown_time(quality.unknown_share)
    if quality.overlap_seconds > 0:
        down = sum(float(stops.seconds.sum()) for stops in own)
        yield log_warnings.overlaps(quality.overlap_seconds, history.stop_overlap > _TYPED_LATE * down)
    if quality.stops_without_reason > 0:
        yield log_warnings.no_reason(quality.stops_without_reason, sum(map(len, own)))
    yield from map(log_warnings.long_stop, quality.long_stops[:3])
    if parts["off_shift"].sum() >= 1:
        counts = zip(parts.index, parts["off_shift"], strict=True)
        yield log_warnings.parts_in_planned_time((names[int(j)], count) for j, count in counts if count >= 1)
    if jumps := parts["jumps"].sum():
        yield log_warnings.counter_jumps(jumps)
    if restful := [stops.name for stops in own if history.sounds_planned(stops.name)]:
        yield log_warnings.planned_reason(restful)
