"""JSON and JSON Lines. A nested key becomes a column such as `payload.state`."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...engine.base import Ints
from ...sql import connect, statement
from ..base import MAX_COLUMNS, MAX_DOCUMENT_BYTES, LogError, check_bytes, check_count
from .cells import Column, Sheet, filled, flags, pc, text, unique_names, whole
from .header import role_of

WHOLE_RECORD = "whole record"  # a column that only a set-aside row shows
_DEPTH = 4
_VALUES = "values"


def is_json_lines(content: bytes) -> bool:
    """Objects on lines of their own. The first line may be a remark, or the rest of a record that was cut."""
    lines = [line[0].strip() for line in islice(re.finditer(rb"\S[^\r\n]*", content[:2_000_000]), 3)]
    opens = [line.startswith(b"{") for line in lines]
    if opens[:2] == [True, True]:
        return True
    return opens == [False, True, True] and lines[1].endswith(b"}") and not lines[0].startswith(b"[")


def read_json(name: str, content: bytes) -> Sheet:
    """`content` is UTF-8. A row's number is its line in JSON Lines, and its place in the list otherwise."""
    if is_json_lines(content):
        lines = pc.split_pattern_regex(pa.array([content.rstrip()], pa.large_binary()), r"\r\n|\r|\n").flatten()
        return read_messages(name, pc.cast(lines, pa.string()), np.arange(len(lines)) + 1)
    check_bytes(name, len(content), MAX_DOCUMENT_BYTES)
    try:
        document = json.loads(content, parse_float=str, parse_int=str, parse_constant=lambda _: None)
        if isinstance(document, list) and document and all(map(_carries_values, document)):
            document = [item for message in document for item in _values_of(message)]
        frame = _table_in(document)
    except json.JSONDecodeError as error:
        raise LogError(f"{name} line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise LogError(f"{name} is nested too deeply to be a list of records") from None
    except (ValueError, TypeError):
        raise LogError(f"{name} holds no list of records with the same keys") from None
    check_count(name, frame.shape[1], MAX_COLUMNS, "keys")
    columns = [pa.array(frame[key].astype(str).where(frame[key].notna(), None), pa.string()) for key in frame.columns]
    names = unique_names([str(key) for key in frame.columns])
    return Sheet(name, dict(zip(names, columns, strict=True)), np.arange(len(frame)) + 1)


def _carries_values(message: Any) -> bool:
    """As a gateway's does: `{"timestamp": ..., "values": [{"id": ..., "v": ...}, ...]}`."""
    items = message.get(_VALUES) if isinstance(message, dict) else None
    return isinstance(items, list) and all(isinstance(item, dict) for item in items)


def _values_of(message: dict[str, Any]) -> list[dict[str, Any]]:
    """Each with the message's other keys. A value's own stamp outranks that of the message."""
    others = {key: value for key, value in message.items() if key != _VALUES}
    timeless = {key: value for key, value in others.items() if not _is_time(key)}
    return [(timeless if any(map(_is_time, item)) else others) | item for item in message[_VALUES]]


@lru_cache(1000)
def _is_time(key: str) -> bool:
    return (role_of(key) or ("",))[0] == "time"


def _unfolded(messages: Column, rows: Ints) -> tuple[Column, Ints]:
    """A text for each value of a gateway's messages, and the others as they are."""
    texts, places = [], []
    for place, message in enumerate(messages.to_pylist()):
        try:
            own = list(map(json.dumps, _values_of(each))) if _carries_values(each := json.loads(message)) else [message]
        except (ValueError, RecursionError, TypeError):  # a more lenient parser must not take its keys for columns
            own = [f"not JSON: {message}"]
        texts += own
        places += [place] * len(own)
    return pa.array(texts, pa.string()), rows[places]


def _table_in(document: Any) -> pd.DataFrame:
    if isinstance(document, dict):
        if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
            return pd.DataFrame(document["data"], columns=document["columns"], dtype=object)
        if lists := list(_lists_of_records(document)):
            return _table_of_lists(lists, document)
        if document and all(isinstance(value, list | dict) for value in document.values()):
            return pd.DataFrame(document, dtype=object)
        document = [document]
    if not isinstance(document, list):
        raise ValueError("no list")
    if document and isinstance(document[0], list):
        return pd.DataFrame(document[1:], columns=document[0], dtype=object)
    return pd.json_normalize(document, max_level=_DEPTH)


def _lists_of_records(document: dict[str, Any], path: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _lists_of_records(value, f"{path}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield f"{path}{key}", value


def _table_of_lists(lists: list[tuple[str, list[Any]]], envelope: dict[str, Any]) -> pd.DataFrame:
    """The longest list and those like it, such as one for each machine, whose keys become the column `list`."""
    longest = max((records for _, records in lists), key=len)
    alike = {key: records for key, records in lists if 2 * len(records[0].keys() & longest[0].keys()) > len(longest[0])}
    if not alike or any(2 * len(records) > len(longest) for key, records in lists if key not in alike):
        raise ValueError("several lists")
    frames = [pd.json_normalize(records, max_level=_DEPTH).assign(list=key) for key, records in alike.items()]
    frame = pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0].drop(columns="list")
    for key, value in envelope.items():
        if isinstance(value, str) and key not in frame and (role_of(key) or ("",))[0] in ("machine", "line"):
            frame[key] = value
    return frame


def read_messages(name: str, messages: Column, rows: Ints) -> Sheet:
    """One JSON object in each text. Any other text is a broken row. A gateway's message gives a row for each value."""
    if pc.any(pc.match_substring_regex(messages, rf'"{_VALUES}"\s*:\s*\[\s*[{{\]]')).as_py():
        messages, rows = _unfolded(messages, rows)
    connection = connect()
    connection.register("messages", pa.table({"place": np.arange(len(messages)), "message": messages}))
    cells: Any = connection.sql(statement("json_cells"), params={"depth": _DEPTH}).to_arrow_table()
    keys = whole(pc.dictionary_encode(cells["key"]))
    check_count(name, len(keys.dictionary), MAX_COLUMNS, "keys")
    places, codes, values = cells["place"].to_numpy(), keys.indices.to_numpy(), whole(cells["value"])
    columns, absent = [], []
    for code in range(len(keys.dictionary)):
        source = np.full(len(messages), -1)
        source[places[codes == code]] = np.flatnonzero(codes == code)
        columns.append(values.take(pa.array(source, mask=source < 0)))
        absent.append(source < 0)
    sheet = Sheet(name, dict(zip(unique_names(keys.dictionary.to_pylist()), columns, strict=True)), rows)
    sheet.absent = dict(zip(sheet.columns, absent, strict=True))
    broken = filled(text(messages)) & ~flags(pc.is_in(pa.array(np.arange(len(messages))), cells["place"]))
    sheet.broken["not a JSON object"] = broken
    sheet.columns[WHOLE_RECORD] = pc.if_else(broken, messages, None)
    return sheet
