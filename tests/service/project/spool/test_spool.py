"""A damaged spool changes no event without a word."""

import json
import random
import shutil
from pathlib import Path

import pytest

from linelift.service import LogError
from linelift.service.project.spool import Received, Spool, mend_spool, now, opened, receiving, spool_damage
from linelift.service.serving.messages import land_messages
from linelift.service.serving.state import State
from support.plants import project_in, snapshot
from support.streams import EVERY_EVENT, SETTINGS, message, stored

RELEASED = Path(__file__).parents[3] / "released/format_1/store/spool.sqlite"


def fill(project, numbers):
    with opened(project.store.root) as spool:
        spool.add([Received(["plc"], message(n)[0], message(n)[1].encode(), "live", now() + n, n + 1) for n in numbers])
    return project.store.root / "spool.sqlite"


def land(project):
    state = State(project.folder)
    land_messages(project, state)
    return state.memory.problems


@pytest.fixture
def project(tmp_path):
    return project_in(tmp_path / "p", SETTINGS)


def test_a_whole_or_absent_spool_has_no_damage_and_is_left_as_it_is(project):
    assert spool_damage(project.store.root) is None
    for make in (lambda: fill(project, range(5)), lambda: shutil.copy(RELEASED, project.store.root)):
        make()
        before = snapshot(project.folder)
        assert spool_damage(project.store.root) is None
        assert snapshot(project.folder) == before


def test_a_changed_message_is_set_aside_and_its_time_is_unknown(project):
    file, stamp = fill(project, range(5)), str(json.loads(message(2)[1])["time"]).encode()
    file.write_bytes(file.read_bytes().replace(stamp, stamp[:-1] + b"1"))
    assert spool_damage(project.store.root) == "the checksum fails for 1 of its messages"
    assert land(project) == {}
    assert stored(project) == 4
    assert project.store.set_aside()["cause"].tolist() == ["the message was damaged on disk before it landed"]
    assert project.summary().machines[1].seconds["unknown"] == pytest.approx(120)


@pytest.mark.long
def test_no_flipped_bit_changes_what_is_read_without_a_word(project):
    file, rng = fill(project, range(60)), random.Random(1)
    whole, noticed = file.read_bytes(), 0
    with opened(project.store.root) as spool:
        messages = spool.waiting("plc", 100)
    places = [place for place, byte in enumerate(whole) if byte]
    for place in rng.sample(places, 300):
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << rng.randrange(8)]) + whole[place + 1 :])
        damage = spool_damage(project.store.root)
        try:
            with opened(project.store.root) as spool:
                spool.check(lambda *_: "plc")
                found = spool.waiting("plc", 100)
        except LogError:
            found = None
        if found != messages:
            noticed += 1
            assert damage
            assert found is None or [new.kind for new, old in zip(found, messages, strict=True) if new != old] == [
                "damaged"
            ]
    assert noticed > 100


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.9])
def test_a_cut_spool_is_named_and_mended_with_what_is_left(tmp_path, project, share):
    file = fill(project, range(3))
    land(project)
    whole = fill(project, range(3, 1000)).read_bytes()
    file.write_bytes(cut := whole[: int(share * len(whole))])
    assert "spool.sqlite is damaged" in land(project)["spool"]
    assert spool_damage(project.store.root)
    assert stored(project) == 3

    mend_spool(project.store.root, tmp_path / "kept")
    assert (tmp_path / "kept/spool.sqlite").read_bytes() == cut
    assert spool_damage(project.store.root) is None
    assert land(project) == {}
    clean = project_in(tmp_path / "clean", SETTINGS)
    fill(clean, range(stored(project)))
    land(clean)
    assert project.query(EVERY_EVENT).equals(clean.query(EVERY_EVENT))
    assert (stored(project) > 200) == (share >= 0.5)


@pytest.mark.long
def test_a_spool_in_use_is_not_replaced(tmp_path, project):
    file = fill(project, range(3))
    with receiving(project.store.root), pytest.raises(LogError, match="stop linelift serve"):
        mend_spool(project.store.root, tmp_path / "kept")
    assert file.exists()


def test_messages_that_landed_just_before_a_kill_do_not_land_again(project, monkeypatch):
    fill(project, range(3))
    with monkeypatch.context() as patch:
        patch.setattr(Spool, "landed", lambda *_: None)
        land(project)
    fill(project, [3])
    land(project)
    assert stored(project) == 4


def test_a_spool_from_a_backup_loses_no_later_message(project):
    file = fill(project, [])
    backup = file.read_bytes()
    fill(project, range(3))
    land(project)
    file.write_bytes(backup)
    fill(project, range(3, 8))
    land(project)
    assert stored(project) == 8


def test_messages_that_were_forgotten_land_when_sent_again(project):
    for _ in range(2):
        fill(project, range(3))
        land(project)
        assert project.forget("mqtt:plant/{machine}/state") == 3
