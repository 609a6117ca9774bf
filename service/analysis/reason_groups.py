"""Groups for reasons that were typed by hand, as a setting to paste."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from ...engine.base import RARE_REASONS, Stops
from ...engine.fitting import Pooled
from ...ingest.base import Patterns, Source, fold, plain
from ...ingest.history import Scope
from ..report import ReasonGroups

_MOST_GROUPS = 12
_LEAST_STOPS = 3  # in a group
_LONGEST_PHRASE = 3  # words
_WORD = re.compile(r"[^\W\d_]{3,}")
_FILLER = re.compile(  # words that say nothing of a cause
    "the|and|for|was|were|has|had|not|but|with|from|after|before|again|due|see|out|off|still|then|this|that|very"
    "|machine|line|station|operator|fitter|shift|called|note|ticket|job|stop|stopped|down|fault|error|problem|issue"
    "|der|die|das|und|mit|von|bei|nicht|wieder|maschine|fehler|störung"
)


def reason_groups(modes: Iterable[Stops], pooled: Pooled, scope: Scope) -> list[ReasonGroups]:
    """For each source of the line's stops, its own `reasons` with the suggested groups added."""
    rare, common = Counter[str](), Counter[str]()
    for stops in modes:
        if not stops.outside and stops.name != RARE_REASONS:
            (rare if stops.name in pooled.get(stops.position, ()) else common)[stops.name] += len(stops)
    groups, spellings = suggested_groups(common, rare)
    if not groups:
        return []
    found = []
    for source in _sources_of_stops(scope):
        own = {raw: spellings.get(name, name) for raw, name in source.reasons.items()}
        taken = set(map(fold, own))
        reasons = own | {raw: name for raw, name in groups.items() if fold(raw) not in taken}
        if reasons != source.reasons:
            name = source.name or _free_name(scope)
            found.append(ReasonGroups(source=name, reasons=reasons, spellings=spellings))
    return found


def suggested_groups(common: Counter[str], rare: Counter[str]) -> tuple[dict[str, str], dict[str, str]]:
    """As a source's `reasons`, and those of them that are only another spelling."""
    spellings = _spellings(common)
    rare = Counter({name: stops for name, stops in rare.items() if name not in common})
    common = Counter({name: stops for name, stops in common.items() if name not in spellings})
    wildcards = _wildcards(rare, common)
    patterns = Patterns(wildcards)
    kept_apart = {name: name for name in common if patterns.get(name) not in (None, name)}
    return spellings | kept_apart | wildcards, spellings


def _sources_of_stops(scope: Scope) -> list[Source]:
    meanings = scope.members.query("kind in ('interval', 'change', 'stop', 'alarm', 'tag reason')")["meaning"]
    return [scope.meanings[n].source for n in sorted(set(meanings))]


def _free_name(scope: Scope) -> str:
    taken = {source.name for source in scope.sources}
    return next(name for n in count() if (name := f"log{n or ''}") not in taken)


def _spellings(reasons: Counter[str]) -> dict[str, str]:
    """The commoner spelling of each reason that has one."""
    first_with: dict[tuple[str, ...], str] = {}
    found = {}
    for name, _ in reasons.most_common():
        keys = list(_likenesses(name))
        if usual := next((first_with[key] for key in keys if key in first_with), None):
            found[name] = usual
        else:
            first_with |= dict.fromkeys(keys, name)
    return found


def _likenesses(name: str) -> Iterator[tuple[str, ...]]:
    """Two reasons share one if they differ in punctuation, the order of words, or by one slip of the hand.

    Numbers and short words tell one sensor or side from another, so they must agree.
    """
    words = plain(name).split()
    marks, letters = re.findall(r"\d+|\b\w{1,2}\b", " ".join(words)), "".join(words)
    if _WORD.search(letters):
        yield (*marks, letters)
        yield (*marks, "".join(sorted(words)))
        if len(letters) >= 7:
            yield from ((*marks, letters[:n] + letters[n + 1 :]) for n in range(len(letters)))


def _wildcards(rare: Counter[str], common: Counter[str]) -> dict[str, str]:
    """A rare reason goes to a common one that it quotes, and else to the phrase that most rare stops share."""
    left = {fold(name): stops for name, stops in rare.items()}
    texts, found = [*left, *map(fold, common)], dict[str, str]()
    quotable = sorted((name for name in common if _is_telling(fold(name))), key=len, reverse=True)

    def take(phrase: str, name: str) -> bool:
        is_inside_words = any(re.search(rf"\w{re.escape(phrase)}", text) for text in texts if phrase in text)
        entries = dict.fromkeys((f"{phrase}*", f"* {phrase}*") if is_inside_words else (f"*{phrase}*",), name)
        patterns = Patterns(entries)
        covered = [text for text in left if phrase in text and patterns.get(text)]
        for text in covered:
            del left[text]
        found.update(entries if covered else {})
        return bool(covered)

    for name in quotable:
        take(fold(name), name)
    for _ in range(_MOST_GROUPS):
        if not ((phrase := _commonest_phrase(left)) and take(phrase, phrase)):
            break
    return found


def _is_telling(text: str) -> bool:
    return "*" not in text and any(not _FILLER.fullmatch(word) for word in _WORD.findall(text))


def _commonest_phrase(texts: Mapping[str, int]) -> str | None:
    """The commonest word, with the words that nearly always stand beside it."""
    stops = defaultdict[str, int](int)
    for text, number in texts.items():
        words = _WORD.findall(text)
        runs = (words[n : n + length] for n in range(len(words)) for length in range(1, _LONGEST_PHRASE + 1))
        for phrase in {" ".join(run) for run in runs if not any(map(_FILLER.fullmatch, run))}:
            stops[phrase] += number if phrase in text else 0
    top = max(sorted(stops), key=stops.__getitem__, default=None)
    if top is None or stops[top] < _LEAST_STOPS:
        return None
    return max((phrase for phrase in sorted(stops) if top in phrase and stops[phrase] >= 0.9 * stops[top]), key=len)
