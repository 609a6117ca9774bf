"""The types and the errors of a real MariaDB, whose clock is not the plant's."""

import sys

import pandas as pd
import pytest

from linelift.service import LogError
from support.plants import SETTINGS, project_in, run

pytestmark = pytest.mark.long


def pulled(maria, folder, columns, rows, keys='table = "log"'):
    maria.run("drop table if exists log", f"create table log ({columns})")
    maria.run("set time_zone = '+00:00', sql_mode = ''", f"insert into log values {rows}")
    settings = f'timezone = "Europe/Berlin"\n{SETTINGS}[sources.mes]\nurl = "{maria.url}"\n{keys}'
    (project := project_in(folder, settings)).pull()
    return project


def spans(project):
    """In UTC."""
    found = project.query("select epoch(start) as start, epoch(finish - start) from events order by 1")
    return [(f"{pd.Timestamp(start, unit='s'):%m-%d %H:%M}", seconds) for start, seconds in found.to_numpy()]


@pytest.mark.parametrize("keys", ['table = "`mes`.`log`"', 'query = "select distinct * from log"'])
def test_a_timestamp_is_an_instant_also_in_the_hour_that_the_servers_clock_repeats(maria, tmp_path, keys):
    columns = "machine text, start timestamp(3) null, finish timestamp(3) null, reason text"
    rows = """('weld', '2025-07-01 10:00', '2025-07-01 10:02:00.5', 'jam'),
        ('weld', '2025-11-02 05:30', '2025-11-02 05:31', 'jam'),
        ('weld', '2025-11-02 06:30', '2025-11-02 06:33', 'jam')"""
    project = pulled(maria, tmp_path, columns, rows, keys)
    assert spans(project) == [("07-01 10:00", 120.5), ("11-02 05:30", 60), ("11-02 06:30", 180)]
    assert not project.pull()[0].changed


def test_a_datetime_is_on_the_plants_clock_and_a_zero_date_is_no_end(maria, tmp_path):
    rows = "('weld', '2025-07-01 10:00', '2025-07-01 10:02', 'jam'), ('weld', '2025-07-01 11:00', '0000-00-00', 'jam')"
    closed, still_open = spans(pulled(maria, tmp_path, "machine text, start datetime, end datetime, reason text", rows))
    assert closed == ("07-01 08:00", 120)
    assert still_open[0] == "07-01 09:00" and pd.isna(still_open[1])


def test_a_time_is_a_time_of_day_or_a_duration_and_a_bit_is_yes_or_no(maria, tmp_path):
    columns = "machine text, day date, clock time, duration time(1), reason text, is_planned bit(1), uid binary(2)"
    rows = """('weld', '2025-07-01', '09:05', '00:02:30.5', 'jam', 0, 0xff01),
        ('weld', '2025-07-01', '10:00', '-00:01', 'jam', 0, 0xff02),
        ('weld', '2025-07-01', '23:00', '70:00', 'rebuild', 1, 0xff03)"""
    project = pulled(maria, tmp_path, columns, rows, 'table = "log"\ncolumns = { start = ["day", "clock"] }')
    assert spans(project) == [("07-01 07:05", 150.5), ("07-01 21:00", 70 * 3600)]
    assert [(each.failure, each.seconds) for each in project.summary().failures] == [("jam", 150.5)]
    assert project.query("select cause from set_aside")["cause"].tolist() == ["its duration cannot be read"]


def test_an_unknown_column_named_blocked_is_a_fault_of_the_query(maria, tmp_path):
    with pytest.raises(LogError, match="refuses its query.*Unknown column 'blocked'"):
        pulled(maria, tmp_path, "machine text", "('weld')", 'query = "select machine, blocked from log"')
    assert run("pull", "--project", tmp_path).status == 2


@pytest.mark.parametrize(("scheme", "package"), [("mysql", '"linelift[mariadb]"'), ("mysql+mysqldb", "mysqlclient")])
def test_a_missing_driver_is_named_by_its_package(maria, tmp_path, monkeypatch, scheme, package):
    for module in ("pymysql", "MySQLdb"):
        monkeypatch.setitem(sys.modules, module, None)
    url = maria.url.replace("mariadb", scheme)
    with pytest.raises(LogError) as refusal:
        project_in(tmp_path, f'{SETTINGS}[sources.mes]\nurl = "{url}"\ntable = "log"').pull()
    assert str(refusal.value).endswith(f"pip install {package}")
