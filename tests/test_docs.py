"""The docs' examples run, their links lead somewhere, and their references are whole."""

import ast
import json
import re
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest

from linelift import engine, service
from linelift.ingest.history import marked
from linelift.service import Report, Summary
from linelift.service.cli import app
from linelift.service.settings.levers import LeverKeys
from linelift.service.settings.project import LineSettings, Settings, SourceSettings
from linelift.service.settings.service import AlertSettings, MqttSettings, ServiceSettings
from support.pages import BLOCK, run_examples
from support.plants import SETTINGS, log_of, project_in, run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.long
@pytest.mark.parametrize("page", [p for p in PAGES[1:] if BLOCK.search(text_of(p))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "docs/examples/line.toml", tmp_path)
    run_examples(text_of(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page))
    assert [target for target, _ in links if not (page.parent / target).exists()] == []
    for target, anchor in links:
        headings = re.findall(r"^#+ (.*)", text_of(page.parent / target if target else page), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_names_every_setting_command_and_public_name():
    tables = (Settings, LineSettings, SourceSettings, ServiceSettings, MqttSettings, AlertSettings, LeverKeys)
    keys = {key for table in tables for key in table.model_fields} - {"lines", "sources", "service"}
    commands = [command.callback.__name__.replace("_", "-") for command in app.registered_commands]
    for page, names in (("settings", keys), ("commands", commands), ("api", [*engine.__all__, *service.__all__])):
        assert [name for name in names if not re.search(rf"`{name}\b", text_of(f"docs/{page}.md"))] == []
    assert all(getattr(service, name) for name in service.__all__)


@pytest.mark.long
def test_the_page_of_warnings_has_every_code_and_no_other():
    codes = {code for code, _ in marked._WORDS.values()}
    for file in (file for folder in ("ingest", "service") for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(text_of(file))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Note", "Notice", "notice"):
                given = [*node.args[:1], *(each.value for each in node.keywords if each.arg == "code")]
                codes |= {each.value for each in given if isinstance(each, ast.Constant)}
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", text_of("docs/warnings.md"), re.M))
    assert set(re.findall(r"`(\w+)`", first_cells)) == codes


@pytest.mark.long
@pytest.mark.parametrize("kind", [Report, Summary])
def test_the_published_schema_is_whole_and_holds_real_output(kind, tmp_path):
    """Write it anew with `make schemas`."""
    published, own = json.loads(text_of(f"docs/{kind.__name__.lower()}.schema.json")), kind.model_json_schema()
    keys = [{name: set(part["properties"]) for name, part in (s["$defs"] | {"": s}).items()} for s in (published, own)]
    assert keys[0] == keys[1]
    project_in(tmp_path, SETTINGS, log_of(parts=4000))
    commands = [("summary", "--project", tmp_path)]
    if kind is Report:
        model = ROOT / "docs/examples/line.toml"
        commands = [
            ("analyze", "--project", tmp_path, "--split", "2026-01-06", "--target", "50%"),
            ("solve", model),
            ("compare", model),
        ]
    for command in commands:
        jsonschema.validate(run(*command, "--json").json, published)


def test_every_package_says_its_job_and_is_packed():
    packed = tomllib.loads(text_of("pyproject.toml"))["tool"]["setuptools"]
    folders = {file.parent for top in packed["package-dir"].values() for file in (ROOT / top).rglob("*.py")}
    assert {".".join(("linelift", *each.relative_to(ROOT).parts)) for each in folders} == set(packed["packages"])
    assert [each for each in folders if not ast.get_docstring(ast.parse(text_of(each / "__init__.py")))] == []
