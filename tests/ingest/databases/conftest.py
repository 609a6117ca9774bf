import pytest

from support.databases import HAS_MARIADB, HAS_POSTGRES, PASSWORD, Sqlite, mariadb, postgres

SERVERS = ["postgresql", pytest.param("maria", marks=pytest.mark.long)]


@pytest.fixture(autouse=True)
def password(monkeypatch):
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)


@pytest.fixture(scope="module")
def postgresql():
    if not HAS_POSTGRES:
        pytest.skip("PostgreSQL is not installed")
    with postgres() as started:
        yield started


@pytest.fixture(scope="module")
def maria():
    if not HAS_MARIADB:
        pytest.skip("MariaDB is not installed")
    with mariadb() as started:
        yield started


@pytest.fixture(params=SERVERS)
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def sqlite(tmp_path):
    return Sqlite(tmp_path)


@pytest.fixture(params=["sqlite", *SERVERS])
def database(request):
    return request.getfixturevalue(request.param)
