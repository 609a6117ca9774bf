"""What a sheet itself says that its rows are. A row is a stop or an alarm only where something says so."""

import re
from functools import reduce

from ..base import LogError, fold, known, plain, quoted, squeezed
from ..formats import Labels, filled, text
from .guess import Guess
from .tags import LOOKED_AT, proposed_tags

_STOP_WORDS = re.compile(
    r"(?<!count)down(?!load|stream)|\bstops\b|stoppage|\bstop (reason|list|log|code|duration|type|categor|cause|id)|"
    r"(?<!de)fault|failure|alarm|outage|"
    r"\blos[st]|repair|stor(ung|grund|dauer|zeit)|stillstand|ausfall|\bparad?[ao]|averia|perdido|arret|panne|fermo"
)
_TROUBLE = re.compile(
    r"\b(jam|broke|stuck|leak|error|trip|stopp|fail|block|starv|wait|empty|missing|no |out of|worn|overheat)|"
    r"defekt|fehl|stau|klemm|bruch|atasco|fallo|falta|rotura"
)
_OF_WORK = re.compile(r"\b(step|operation|op no|routing|schritt|arbeitsgang|vorgang|operacion|paso)")
_IGNITION = {"eventtype", "eventtime", "source"}
_OF_A_KIND = 0.9
_MOST = 0.5


def tags_in(guess: Guess) -> dict[str, str] | None:
    """If it is a list of tags and values: the patterns that its names suggest, which may be none."""
    source, free = guess.source, guess.free()
    is_said = source.shape == "tags" or (source.shape is None and bool(source.tags))
    if not is_said and (source.shape or guess.given & {"state", "count", "counter", "part"} or "end" in guess.roles):
        return None
    tag = guess.roles.get("tag") or guess.of_table("tag", [name for name in free if guess.content[name] != "empty"])[:1]
    value = guess.roles.get("value") or guess.of_table("value", free)
    if not (tag and value):
        return {} if is_said else None
    states = [name for name in guess.called("state") if not guess.holds_qualities(name, "tags")]
    if not is_said and (guess.share(tag[0], guess.is_machine) > 0.5 or states or guess.called("part")):
        return None
    found = dict(source.tags)
    if not found:
        cells, column = guess.sheet.columns, [*guess.roles.get("machine", ()), *guess.called("machine")]
        placed = next((Labels.of(cells[name]) for name in column if name not in tag), None)
        if source.machine and not (placed and guess.sheet.preset):  # an adapter may speak for other devices too
            placed = Labels.same(source.machine, len(guess.sheet))
        values = reduce(Labels.or_else, (Labels.of(cells[name][:LOOKED_AT]) for name in value))
        found = proposed_tags(Labels.of(cells[tag[0]]), values, guess.machines.values(), placed)
    if not (found or is_said) and guess.share(value[0], guess.meaning.state) > 0.5:  # each tag is a machine's state
        return None
    if not (found or is_said or squeezed(tag[0]).startswith("tag")):
        return None
    guess.take("tag", *tag)
    guess.take("value", *value)
    return found


def are_alarms(guess: Guess) -> bool:
    """One stamp, a reason in nearly every row, and a column that raises and clears it. Takes those columns if so."""
    is_said = guess.source.shape == "alarms"
    if not is_said and (guess.source.shape or set(guess.roles) & {"end", "duration", "part"} or "state" in guess.given):
        return False
    reason = guess.roles.get("reason") or guess.of_table("alarm", guess.free())[:1]
    is_journal = set(map(squeezed, guess.content)) >= _IGNITION
    is_named = is_said or is_journal or any("alarm" in squeezed(name) for name in (*reason, guess.sheet.name))
    if not reason and (
        is_named or "alarmstate" in map(squeezed, guess.content)
    ):  # a journal names alarms by their tags
        reason, is_named = guess.of_table("tag", guess.holding("text", guess.free()))[:1], True
    stated = guess.roles.get("state", ())
    columns = [name for name in (*stated, *guess.free()) if name not in reason]
    event = guess.roles.get("event") or [name for name in columns if _raises_and_clears(guess, name, is_named)][:1]
    if not event and is_named:
        event = (guess.called("event") or (stated if is_said else ()))[:1]
        if event and not is_said and guess.share(event[0], lambda each: guess.meaning.state(each) == "running"):
            return False
    if not is_said and not (reason and event and _goes_with(guess, reason[0], event[0])):
        return False
    guess.roles.pop("state", None)
    guess.take("reason", *reason)
    guess.take("event", *event)
    if is_journal and not guess.source.machine:
        guess.take(
            "machine", *[name for name in guess.holding("text", guess.free()) if squeezed(name) == "displaypath"]
        )
    return True


def _raises_and_clears(guess: Guess, name: str, is_named: bool) -> bool:
    """Words such as on and off do so only in what calls itself a list of alarms."""

    def step(value: str) -> str | None:
        return guess.meaning.alarm(value) if is_named else known("alarms").get(squeezed(value))

    shares = [guess.share(name, lambda value, each=each: step(value) == each) for each in ("start", "finish")]
    return all(shares) and guess.share(name, step) > 0.5


def _goes_with(guess: Guess, name: str, other: str) -> bool:
    """Whether the one column is filled in nearly all rows in which the other is."""
    own, others = (filled(text(guess.sheet.columns[each][:5000])) for each in (name, other))
    return bool((own & others).sum() >= _OF_A_KIND * others.sum())


def check_alarms_end(guess: Guess) -> None:
    """A list of the moments at which alarms came tells nothing of how long a machine stood."""
    has_more = guess.roles.keys() & {"state", "count", "counter", "end", "duration", "event"} or any(
        guess.is_machine(name) or guess.share(name, guess.meaning.state) or guess.content[name] == "stamp"
        for name in guess.free()
    )
    is_named = guess.source.shape == "alarms" or any("alarm" in squeezed(n) for n in (guess.sheet.name, *guess.content))
    if is_named and "time" in guess.roles and not has_more:
        raise LogError(
            f"{guess.sheet.name} lists alarms, and no column says when each one ended, so it holds no downtime; its "
            f"columns are {quoted(guess.content, 20)}",
            mend="Export it with the cleared events, an end or a duration; if it has one of those, set columns = "
            f'{{ event = "..." }}, end or duration {guess.source.section}',
        )


def says_stops(guess: Guess) -> bool:
    """Whether a list of spans calls them stops: by its name, by a column's, or in most of its rows.

    A table of work steps may well have a column for an error, which most of its rows leave empty.
    """
    if "reason" in guess.given:
        return True
    names = list(guess.content)
    if any(_OF_WORK.search(plain(name)) for name in names):
        names = [name for name in names if _is_mostly_set(guess, name)]
    reasons = [name for name in guess.roles.get("reason", ()) if name in names and not is_unnamed(name)]
    return (
        any(_STOP_WORDS.search(plain(name)) for name in (guess.sheet.name, *names))
        or any(not guess.of_table("description", [n]) or guess.share(n, _tells_of_trouble) > _MOST for n in reasons)
        or any(guess.share(n, lambda value: known("states").get(squeezed(value)) == "down") > _MOST for n in names)
    )


def _is_mostly_set(guess: Guess, name: str) -> bool:
    cells = Labels.of(guess.sheet.columns[name][:5000])
    return bool(cells.where(lambda value: fold(value) not in known("noes")).mean() > _MOST)


def _tells_of_trouble(text: str) -> bool:
    return bool(_STOP_WORDS.search(plain(text)) or _TROUBLE.search(plain(text)))


def check_may_be_stops(guess: Guess) -> None:
    """Spans that nothing calls stops pass as such only where the file holds nothing else that they could be."""
    reasons = guess.roles.get("reason", ())
    others = [name for name in (*reasons, *guess.free()) if guess.content[name] != "empty"]
    if others and not any(map(is_unnamed, reasons)):
        raise not_called_stops(
            guess.sheet.name,
            guess.source.section,
            f"it has {quoted(others)}, no state column and no reason",
        )


def not_called_stops(name: str, section: str, why: str) -> LogError:
    return LogError(
        f"{name} lists spans of time, and nothing says that they are stops: {why}",
        mend=f'If they are, set shape = "stops" {section}. If each is work on one part, set shape = "parts" and '
        'columns = { part = "..." }; if a column holds the state, set columns = { state = "..." }',
        setting="shape",
        choices=("stops", "parts", "intervals", "line_stops"),
    )


def is_unnamed(name: str) -> bool:
    return bool(re.fullmatch(r"column \d+", name))
