"""What stands around a log: a report's filters, other sheets, and other files in its zip."""

import gzip
import io

import pandas as pd
import pytest

from linelift.ingest.formats import expand, members
from linelift.service import LogError
from support.exports import sqlite_file, zipped
from support.plants import project_in

HEADER = ["Machine", "Start", "End", "Reason"]
STOPS = [["press", f"2026-03-02 0{hour}:10:00", f"2026-03-02 0{hour}:15:00", "jam"] for hour in (6, 7, 8)]
FROM, TO = ["From", "2026-03-02 00:00:00"], ["To", "2026-03-03 00:00:00"]


def csv(rows):
    return "".join(",".join(row) + "\n" for row in rows)


def xlsx(**sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as book:
        for title, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=title, header=False, index=False)
    return file.getvalue()


def beside(left, right):
    height = range(max(len(left), len(right)))
    padded = [[side[n] if n < len(side) else [""] * len(side[0]) for n in height] for side in (left, right)]
    return [[*a, *b] for a, b in zip(*padded, strict=True)]


def spaced(filters):
    return beside(filters, [[""]])


TABLE = [HEADER, *STOPS]
REPORTS = {
    "filters": beside(spaced([FROM, TO, ["Shift", "all"]]), TABLE),
    "more filters than rows": beside(spaced([FROM, TO, *([name, "all"] for name in "ABCD")]), TABLE),
    "no gap": beside([FROM, TO], TABLE),
    "on the right": beside(spaced(TABLE), [FROM, TO]),
    "a column's name": beside(spaced([["Machine", "all"], ["Line", "a"]]), TABLE),
    "from above": beside(spaced([FROM, TO, ["Line", "all"], ["Shift", "all"]]), [[""] * 4] * 2 + TABLE),
    "print date": beside(TABLE, [["03.03.2026 07:15"]]),
    "labelled print date": beside(TABLE, [["Date:", "3/3/2026"]]),
}


@pytest.mark.parametrize("write", [csv, lambda rows: xlsx(report=rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize("report", REPORTS)
def test_what_stands_beside_the_header_changes_nothing(read, report, write):
    found, cells = read(write(REPORTS[report])), ("machine", "start", "finish", "reason")
    assert (found.rows(*cells), found.aside) == ([tuple(row) for row in STOPS], {})
    assert found.layout.columns == {name.lower(): (name,) for name in HEADER}


def test_the_settings_names_find_a_header_with_a_date_in_it(read):
    columns = {"machine": ("A1",), "start": ("B1",), "end": ("C1",), "reason": ("D1",)}
    assert read(csv([["A1", "B1", "C1", "D1", "2026-03-03"], *STOPS]), columns=columns).lengths == [300] * 3


def test_a_column_beyond_an_empty_one_is_still_the_tables(read):
    rows = beside(spaced([row[:3] for row in TABLE]), [["Reason", "Remark"], ["stop", "see book:"]])
    assert read(csv(rows)).rows("reason") == ["stop", None, None]


HOURLY = [["Date", "Hour", "Machine", "Output", "Downtime"], *(["2026-03-02", h, "press", "90", "5"] for h in "678")]
EVENTS = [["equipment_tag", "downtime_start", "downtime_end", "root_cause"], *STOPS]


def book(kind, **tables):
    frames = {title: pd.DataFrame(rows[1:], columns=rows[0]) for title, rows in tables.items()}
    return xlsx(**tables) if kind == "xlsx" else sqlite_file(**frames)


@pytest.mark.parametrize("kind", ["xlsx", "sqlite"])
@pytest.mark.parametrize("title", ["downtime_event_log", "Sheet2"])
def test_a_summary_is_not_taken_for_the_log(read, kind, title):
    found = read(book(kind, hourly_summary=HOURLY, **{title: EVENTS}), {"a": ["press"]})
    assert (found.lengths, "guessed_sheet" in found.notes) == ([300] * 3, True)
    with pytest.raises(LogError, match=f'several.*"Sheet1", "{title}"'):
        read(book(kind, Sheet1=HOURLY, **{title: EVENTS}))


def test_other_sheets_with_dates_raise_no_question(read):
    shifts = [["Crew", "On", "Off"], ["A", "2026-03-02 05:45", "2026-03-02 13:45"]]
    assert read(xlsx(Sheet1=TABLE, Crews=shifts, Summary=HOURLY)).lengths == [300] * 3


LOG = csv(TABLE).encode()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("README.txt", b"The columns, with an example:\n" + LOG),
        ("about.txt", b"Exported on 2026-03-02 10:15, by the night shift.\n\nTimes are local.\nAsk if in doubt.\n"),
        ("Hinweise.txt", "Zeiten in Ortszeit".encode("utf-16")),
        ("codes.csv", b"code,reason\n17,jam\n18,door\n"),
        ("manifest.json", b'{"files": ["stops.txt"]}'),
        ("settings.xml", b"<settings/>"),
        ("stops.pdf", b"%PDF"),
    ],
)
def test_what_is_no_log_in_a_zip_is_passed_over_and_named(name, content):
    notes, files = [], {name: content, "stops.txt": LOG, "__MACOSX/._stops.txt": b"\0", "Thumbs.db": b"\0"}
    assert list(members("week.zip", zipped(files), notes)) == [("week.zip/stops.txt", LOG)]
    assert [note.message.partition(", as")[0] for note in notes] == [f'week.zip: passed over "{name}"']


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("b.txt", csv([HEADER, *(["press", "########", "########", "jam"] for _ in STOPS)]).encode()),
        ("b.txt", csv([HEADER]).encode()),
        ("b.log", LOG.replace(b",", b" ")),
        ("b.txt", bytes(range(256))),
        ("b.csv", b""),
        ("b.csv", b"Query failed"),
        ("b.csv.gz", gzip.compress(LOG)[:-9]),
    ],
    ids=["no stamps", "no rows", "no separators", "garbage", "empty", "an error", "cut off"],
)
def test_a_broken_log_in_a_zip_is_still_refused(read, name, content):
    with pytest.raises(LogError, match=f"week.zip/{name}"):
        for title, log in members("week.zip", zipped({"a.csv": LOG, name: content})):
            read(log, name=title)


def test_a_folders_readme_is_no_log(tmp_path):
    for name in ("Read me.txt", "stops.txt"):
        (tmp_path / name).write_bytes(LOG)
    assert expand([tmp_path]) == [tmp_path / "stops.txt"]


def test_ingest_says_what_it_passed_over_in_a_zip(tmp_path):
    project = project_in(tmp_path, '[lines.a]\nmachines = ["press"]')
    project.ingest(("week.zip", zipped({"readme.txt": b"Local times", "stops.csv": LOG})))
    assert any('passed over "readme.txt"' in warning.message for warning in project.summary().warnings)
