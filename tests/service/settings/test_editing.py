import numpy as np
import pytest

from linelift.service import Project, SettingsError
from linelift.service.base.toml_text import toml_value
from linelift.service.explorer import lever_tables as tables
from linelift.service.settings.editing import save_settings
from support.plants import log_of, project_in

HEAD = """# our line
[lines.a]
machines = ["washer", "weld", "paint"]  # in this order
buffers = [40, 4]
"""
TAIL = '\n# the export\n[sources.mes]\nshape = "intervals"\n'
LEVERS = {
    "none": "",
    "tables": (
        "[[lines.a.levers]]  # all\nfixed_cost = 20\n[[lines.a.levers]]\nmachine = "
        '"weld"\nfailure = "wire"\nfixed_cost = 20 # quoted\n'
    ),
    "inline": "levers = [{ fixed_cost = 20 }]  # all\n",
}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("plant"), HEAD, log_of(parts=3000)).analyze(save=False)


@pytest.mark.long
@pytest.mark.parametrize("written", LEVERS.values(), ids=LEVERS)
def test_edited_levers_are_saved_and_every_comment_stays(tmp_path, report, written):
    project = project_in(tmp_path, HEAD + written + TAIL)
    offers = tables.Offers(project, report)
    levers, proposals, projects = offers.tables()
    assert offers.save(offers.tables()) == 0
    levers = levers.set_index(tables.LEVER)
    levers.loc["shorter repairs of bath on washer", tables.ALLOWED] = False
    levers.loc["shorter repairs of wire on weld", [tables.LARGEST, tables.UNIT]] = [50, 2]
    levers.loc["more places after weld", tables.UNIT] = 7
    proposals.loc[0] = ('spare "gun"', 60.0, "shorter repairs of tip wear on weld", 40.0)
    projects.loc[0] = ("new gun", 900.0, "fewer stops of tip wear on weld", 60.0)
    projects.loc[1] = (None, None, "a shorter cycle of weld", 3.0)
    assert offers.save(tables.LeverTables(levers.reset_index(), proposals, projects)) == 5
    saved = Project.open(tmp_path)
    again, line = tables.Offers(saved, report).tables(), saved.settings.lines["a"]
    assert again.proposals.to_numpy().tolist() == proposals.to_numpy().tolist()
    assert again.projects[tables.AMOUNT].tolist() == [60, 3]
    rules = {rule.failure or rule.kind: rule for rule in line.levers}
    assert (rules["wire"].max, rules["wire"].unit_cost, rules["wire"].fixed_cost) == (0.5, 200, 20 if written else 0)
    assert (rules["bath"].max, rules["buffer"].max, rules["buffer"].unit_cost) == (0, 5, 7)
    assert [(each.kind, each.failure, each.x) for each in line.projects[0].changes] == [
        ("stops", "tip wear", 0.6),
        ("cycle", None, 0.03),
    ]
    assert tables.Offers(saved, report).save(again._replace(projects=again.projects[:0])) == 1
    assert Project.open(tmp_path).settings.lines["a"].projects == ()
    text = (tmp_path / "linelift.toml").read_text()
    assert all(f"#{line.partition('#')[2]}" in text for line in (HEAD + written + TAIL).splitlines() if "#" in line)


def test_an_edit_that_would_break_the_file_is_not_saved(tmp_path):
    project_in(tmp_path, HEAD)
    with pytest.raises(SettingsError, match="buffers needs 2 sizes"):
        save_settings(tmp_path, {}, lines={"a": {"buffers": [1]}})
    assert (tmp_path / "linelift.toml").read_text() == HEAD


def test_money_is_not_saved_beside_points(tmp_path, report):
    offers = tables.Offers(project_in(tmp_path, HEAD), report)
    typed = offers.tables()
    typed.levers.loc[typed.levers[tables.LEVER] == "shorter repairs of wire on weld", tables.FIXED] = 5000
    with pytest.raises(SettingsError, match="no price for shorter repairs of tip wear on weld"):
        offers.save(typed, {"currency": "EUR"})
    assert (tmp_path / "linelift.toml").read_text() == HEAD
    typed.levers.loc[0, tables.FIXED] = 9000
    assert offers.save(typed, {"currency": "EUR"}) == 3


def test_a_comment_inside_a_setting_that_is_changed_or_removed_stays_in_the_file(tmp_path):
    shifts = 'shifts = [\n  { name = "#1", start = "06:00", end = "14:00" },  # agreed in May\n]\n'
    project_in(tmp_path, HEAD.replace("[40, 4]", "[40, 4]  # counted by hand") + shifts + TAIL)
    save_settings(tmp_path, {}, lines={"a": {"buffers": None, "shifts": [{"start": "07:00", "end": "15:00"}]}})
    text = (tmp_path / "linelift.toml").read_text()
    comments = ("# our line", "# in this order", "# counted by hand", "# agreed in May", "# the export", "#1")
    assert [text.count(each) for each in comments] == [1, 1, 1, 1, 1, 0]


def test_a_lever_keeps_its_row_beside_a_project_and_a_typed_price_replaces_its_curve(tmp_path, report):
    keys = """levers = [{ machine = "weld", failure = "wire", max = 0.2, cost_curve = [[0, 0], [0.5, 9]] }]
projects = [{ name = "kit", cost = 9, changes = [{ machine = "weld", failure = "wire", x = 0.1 }] }]
"""
    project_in(tmp_path, HEAD + keys)

    def save(column, value):
        typed = (offers := tables.Offers(Project.open(tmp_path), report)).tables()
        typed.levers.loc[typed.levers[tables.LEVER] == "shorter repairs of wire on weld", column] = value
        assert offers.save(typed) == 1
        return Project.open(tmp_path).settings.lines["a"].levers[0]

    rule = save(tables.UNIT, 3)
    assert (rule.unit_cost, rule.cost_curve, rule.max) == (300, (), 0.2)
    assert save(tables.ALLOWED, False).max == 0
    with pytest.raises(SettingsError, match="how much of shorter repairs of wire on weld"):
        save(tables.ALLOWED, True)


@pytest.mark.parametrize(("column", "value"), [(tables.COST, 12), (tables.PROJECT, "new kit"), (tables.AMOUNT, 20)])
def test_a_project_keeps_its_yearly_cost_when_its_row_is_edited(tmp_path, report, column, value):
    change = '{ machine = "weld", failure = "wire", x = 0.1 }'
    project_in(tmp_path, HEAD + f'projects = [{{ name = "kit", cost = 9, yearly_cost = 4, changes = [{change}] }}]')
    typed = (offers := tables.Offers(Project.open(tmp_path), report)).tables()
    typed.projects.loc[0, column] = value
    assert offers.save(typed) == 1
    assert [each.yearly_cost for each in Project.open(tmp_path).settings.lines["a"].projects] == [4]


def test_numpy_s_numbers_are_written_as_plain_ones():
    assert toml_value([np.float64(0.1), np.int64(3)]) == "[0.1, 3]"
