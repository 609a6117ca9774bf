"""Comparing words as people type them, and the words that linelift knows."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

_REMEMBERED = 4096  # words; every look at the store folds the name of each machine in the plant
_WHOLE = re.compile(r"\+?0*(\d+)(?:[.,]0*)?")
_RANGE = re.compile(r"(\d+) ?(?:-|\.\.) ?(\d+)")
_DASHES = dict.fromkeys(map(ord, "–—"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))


@lru_cache(_REMEMBERED)
def tidy(text: str) -> str:
    """As typed, but for stray spaces and the `.0` that a spreadsheet puts on a code."""
    text = " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())
    return re.sub(r"^(\d+)\.0+$", r"\1", text)


@lru_cache(_REMEMBERED)
def fold(text: str) -> str:
    """Equal for two values that differ only in case, spaces, dashes, a full stop, or how a whole number is written."""
    text = unicodedata.normalize("NFKC", tidy(text)).casefold().translate(_DASHES)
    text = text.removesuffix(".") or text
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def commonest(spellings: Mapping[str, int]) -> dict[str, str]:
    """For each folded word, the spelling with the most rows. Of equals, the plainest."""
    ranked = sorted(spellings, key=lambda word: (spellings[word], -len(word.encode()), word))
    return {fold(word): word for word in ranked}


def plain(text: str) -> str:
    """Looser than `fold`, for looking a word up: no accents or punctuation, and camelCase taken apart."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(text))
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare))


def squeezed(text: str) -> str:
    return plain(text).replace(" ", "")


@cache
def data(name: str) -> dict[str, Any]:
    """One of the TOML files beside this module."""
    return tomllib.loads(files(str(__package__)).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


@cache
def known(group: str) -> dict[str, str]:
    """A table of `vocabulary.toml`, as the meaning of each squeezed word. Earlier words are the better names."""
    return {
        squeezed(word): meaning for meaning, words in data("vocabulary")[group].items() for word in words.split(",")
    }


class Patterns(Generic[Value]):
    """A user's table of values. An exact entry wins; then the first range (`100-199`) or wildcard (`E*`) that fits."""

    def __init__(self, entries: Mapping[str, Value]) -> None:
        self._exact = {fold(key): value for key, value in entries.items()}
        self._loose = [(key, value) for key, value in self._exact.items() if "*" in key or _RANGE.fullmatch(key)]

    @classmethod
    def of_lists(cls, lists: Mapping[str, Any]) -> "Patterns[str]":
        return Patterns({str(value): meaning for meaning, values in lists.items() for value in values})

    def get(self, text: str) -> Value | None:
        key = fold(text)
        if key in self._exact:
            return self._exact[key]
        return next((value for pattern, value in self._loose if _fits(pattern, key)), None)


def _fits(pattern: str, key: str) -> bool:
    if limits := _RANGE.fullmatch(pattern):
        return key.isdecimal() and len(key) < 20 and int(limits[1]) <= int(key) <= int(limits[2])
    return re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), key) is not None
