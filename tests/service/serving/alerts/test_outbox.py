import json
from types import SimpleNamespace

import pytest

from linelift.service.serving.alerts import outbox as outboxes
from linelift.service.serving.alerts.outbox import Outbox
from linelift.service.serving.state import Alert, State
from support.alerts import deliver, mail_server, webhook
from support.plants import project_in, run
from support.processes import until

SECRET = "p@ss/w#rd?&=:;+ 9%"


@pytest.fixture
def box(monkeypatch):
    monkeypatch.setattr("apprise.URLBase.throttle", lambda *_, **__: None)  # older versions wait 5 s between mails
    with mail_server() as box:
        yield box


@pytest.fixture
def hook():
    with webhook() as hook:
        yield hook


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(outboxes, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def sent(folder, *urls, page=None):
    state = State(folder)
    outbox = Outbox(state)
    outbox.add(Alert(title="first", body="The verdict.", urls=list(urls), attachment=page and str(page)))
    deliver(outbox)
    return outbox, state


@pytest.mark.parametrize(
    "recipients",
    [
        "to=ann@plant.test,bad@plant.test,zoe@plant.test",
        "to=ann@plant.test,zoe@plant.test&cc=bad@plant.test",
        "to=bad@plant.test&cc=ann@plant.test&bcc=zoe@plant.test",
    ],
)
def test_a_bad_recipient_costs_the_others_no_mail_and_doubles_none(tmp_path, box, recipients):
    url = box.url(recipients)
    outbox, state = sent(tmp_path, url)
    outbox.add(Alert(title="second", body="More.", urls=[url]))
    deliver(outbox)
    assert box.subjects("ann") == box.subjects("zoe") == ["first", "second"]
    assert state.memory.problems["alerts"].startswith('address 1 of urls (mailto, bad@plant.test) did not take "first"')
    deliver(Outbox(State(tmp_path)))
    box.unknown.clear()
    deliver(Outbox(state := State(tmp_path)))
    assert box.subjects("ann") == box.subjects("zoe") == box.subjects("bad") == ["first", "second"]
    assert (state.memory.outbox, state.memory.problems) == ([], {})


@pytest.mark.long
def test_the_waits_double_up_to_an_hour_and_the_tries_end(tmp_path, box, clock):
    url = box.url("to=bad@plant.test")
    (outbox, state), minutes = sent(tmp_path, url), [0]
    for minute in range(1, 48 * 60):
        clock.now = minute * 60
        deliver(outbox)
        minutes += [minute] * (len(box.refused) - len(minutes))
    assert minutes == [0, 1, 3, 7, 15, 31, *range(63, 63 + 24 * 60, 60)]
    assert not state.memory.outbox
    assert 'never took "first", which was given up after 30 tries' in state.memory.problems["alerts"]
    box.unknown.clear()
    outbox.add(Alert(title="second", body="More.", urls=[url]))
    deliver(outbox)
    assert (box.subjects("bad"), state.memory.problems) == (["second"], {})


def test_status_shows_the_back_off_and_nothing_from_the_environment(tmp_path, box, hook, monkeypatch, caplog):
    project_in(tmp_path)
    monkeypatch.setenv("SECRET", "hunter2")
    monkeypatch.setenv("TO", "ann@plant.test,bad@plant.test")
    _, state = sent(tmp_path, f"json://{hook.host}", box.url("to=${TO}", "me:${SECRET}@"))
    with state.changing() as memory:
        memory.running = True
    status = run("status", "--project", tmp_path, "--json")
    assert json.loads(status.out)["problems"][-1] == (
        'alerts: address 2 of urls (mailto, recipient 2) did not take "first" at try 1 of 30, '
        "and is tried again after 1 minute"
    )
    written = status.out + (tmp_path / "service/state.json").read_text() + caplog.text
    assert "hunter2" not in written
    assert "bad@" not in status.out + (tmp_path / "service/state.json").read_text()


def test_a_target_that_hangs_holds_up_no_other(tmp_path, box, hook):
    hook.answering.clear()
    state, urls = State(tmp_path), [f"json://{hook.host}?rto=600", box.url("to=ann@plant.test")]
    outbox = Outbox(state)
    for title in ("first", "second"):
        outbox.add(Alert(title=title, body="The verdict.", urls=urls))
        until(lambda title=title: outbox.dispatch() or (hook.posts and title in box.subjects("ann")))
    assert len(hook.posts) == 1
    hook.answering.set()
    until(lambda: outbox.dispatch() or not state.memory.outbox)
    assert [post.body["title"] for post in hook.posts] == box.subjects("ann") == ["first", "second"]


def test_a_mail_that_is_always_refused_blocks_no_later_one(tmp_path, box):
    outbox, url = Outbox(state := State(tmp_path)), box.url("to=ann@plant.test")
    outbox.add(Alert(title="too long", body="word " * 20_000, urls=[url]))
    outbox.add(Alert(title="short", body="The verdict.", urls=[url]))
    deliver(outbox)
    assert box.subjects("ann") == ["short"]
    assert "too long" in state.memory.problems["alerts"]


def test_an_address_that_is_taken_out_gets_nothing_more_and_is_no_problem(tmp_path, box):
    outbox, state = sent(tmp_path, box.url("to=bad@plant.test"))
    outbox.keep_only([box.url("to=ann@plant.test")])
    deliver(outbox)
    assert (len(box.refused), box.mails, state.memory.outbox, state.memory.problems) == (1, [], [], {})


def test_the_outbox_of_the_first_release_is_delivered(tmp_path, hook):
    message = {"title": "a: no new data", "body": "It is stale.", "urls": [f"json://{hook.host}"], "attachment": None}
    line = {"fingerprint": "f", "checked_at": 1.0, "announced": "jam", "candidate": None, "streak": 0}
    (tmp_path / "service").mkdir()
    (tmp_path / "service/state.json").write_text(
        json.dumps({"running": False, "lines": {"a": line}, "problems": {}, "outbox": [message]})
    )
    deliver(Outbox(state := State(tmp_path)))
    assert [post.body["title"] for post in hook.posts] == ["a: no new data"]
    assert (state.memory.outbox, state.memory.lines["a"].announced) == ([], "jam")


@pytest.mark.parametrize(
    ("login", "rest"), [("${ME}:${SECRET}@", "to=ann@plant.test"), ("", "to=ann@plant.test&user=${ME}&pass=${SECRET}")]
)
def test_a_mail_password_may_hold_any_character(tmp_path, box, monkeypatch, login, rest):
    monkeypatch.setenv("ME", "me@plant.test")
    monkeypatch.setenv("SECRET", SECRET)
    sent(tmp_path, box.url(rest, login))
    assert (box.logins, box.subjects("ann")) == ([("me@plant.test", SECRET)], ["first"])


@pytest.mark.parametrize(
    ("url", "value", "expected"),
    [
        ("json://me:${X}@HOST/a", SECRET, ("/a", f"me:{SECRET}", None)),
        ("json://HOST/a?+Key=${X}", SECRET, ("/a", "", SECRET)),
        ("json://HOST/a/${X}", "b#c", ("/a/b%23c", "", None)),
        ("json://me:${X}@HOST/a", "p%40ss", ("/a", "me:p@ss", None)),
        ("json://${X}@HOST/a", "me:p@ss", ("/a", "me:p@ss", None)),
        ("${X}", "json://me:pass@HOST/a/b?+Key=k", ("/a/b", "me:pass", "k")),
        ("${X}/b", "json://HOST/a", ("/a/b", "", None)),
        ("json://${X}/a", "HOST", ("/a", "", None)),
        ("json://me:${X}/a", "pass@HOST", ("/a", "me:pass", None)),
        ("json://${X}", "me:pass@HOST/a/b?+Key=k", ("/a/b", "me:pass", "k")),
        ("json://HOST/${X}", "a/b/c", ("/a/b/c", "", None)),
        ("json://HOST/${X}", "a/b?+Key=k", ("/a/b", "", "k")),
        ("json://HOST/a?${X}", "rto=9&+Key=k", ("/a", "", "k")),
    ],
)
def test_a_variable_is_encoded_as_its_place_needs(tmp_path, hook, monkeypatch, url, value, expected):
    monkeypatch.setenv("X", value.replace("HOST", hook.host))
    sent(tmp_path, url.replace("HOST", hook.host))
    assert [(post.path, post.login, post.key) for post in hook.posts] == [expected]


@pytest.mark.parametrize(("size", "note"), [(100, None), (100_000, "is not attached"), (None, "is no longer kept")])
def test_the_page_goes_with_a_mail_or_the_text_says_why_not(tmp_path, box, hook, monkeypatch, size, note):
    page = tmp_path / "plant #1 ?%41/reports/a/report.html"
    page.parent.mkdir(parents=True)
    if size:
        page.write_text("x" * size)
    monkeypatch.setenv("TO", box.url("to=ann@plant.test&format=text"))
    _, state = sent(tmp_path, "${TO}", f"json://{hook.host}", page=page)
    ((_, mail),), (post,) = box.mails, hook.posts
    text, attached = mail.get_body().get_content(), [part.get_content() for part in mail.iter_attachments()]
    assert attached == ([] if note else ["x" * size])
    assert note in text if note else text.strip() == "The verdict."
    assert post.body["message"].startswith("The verdict.")
    assert ("reports/a/report.html" if size else note) in post.body["message"]
    assert (state.memory.outbox, state.memory.problems) == ([], {})
