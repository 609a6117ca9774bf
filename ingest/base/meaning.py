"""What a source's raw values mean: states, part events, reasons and machine names."""

import re
from typing import Literal

from .source import UNATTENDED, Source
from .words import Patterns, data, fold, known, squeezed, tidy

EVENTS = ("start", "finish", "depart")
IGNORE = "ignore"  # an event that is passed over
NO_REASON = "down"
_WITH_STEP = re.compile(r"(.+) \((start|finish|ignore|restart)\)")  # an event, and what its format makes of it

# What a historian writes where it has no value. Most are PI's system digital states.
_ONLY_A_HISTORIANS = """I/O Timeout, Bad Input, Bad Output, Bad Total, Bad Data, Bad Quality, Set to Bad, Pt Created,
No Data, No Good Data, No Sample, No Result, No Value, No events found, Tag not found, Scan Off, Scan Timeout,
Intf Shut, Arc Off-line, Calc Failed, Calc Off, Calc Timeout, Calc Overflow, Invalid Float, Inp OutRange"""
_ALSO_A_PLANTS = """Shutdown, Comm Fail, Bad, Configure, Not Connect, Not Connected, Out of Serv, Over Range,
Under Range, Invalid Data, Access Denied, Doubtful, Uncertain, Stale, Unavailable"""
_NO_VALUE = {squeezed(word) for word in _ONLY_A_HISTORIANS.split(",")}
_MAYBE_NO_VALUE = {squeezed(word) for word in _ALSO_A_PLANTS.split(",")}
_STATUS = re.compile(r"\[-\d{5}\].*|(Bad|Uncertain|Error)_[A-Z][a-z]\w+|\(null\)")  # of PI, OPC and Wonderware
_CELL_ERROR = re.compile(r"#(N/A|NV|N/D|NAME\?|[¡¿]?[A-Z]{3,}(/0)?!)|#{3,}|\?{3,}")


def is_no_value(raw: str, surely: bool = False) -> bool:
    """Whether a historian or a spreadsheet writes it in place of a value. `surely`: and no stop is called so."""
    word = squeezed(raw)
    is_sure = word in _NO_VALUE or bool(_STATUS.fullmatch(raw) or _CELL_ERROR.fullmatch(raw))
    return is_sure or (word in _MAYBE_NO_VALUE and not surely)


def preset_named(name: str) -> str | None:
    wanted = {"e10": "semie10", "unitedmanufacturinghub": "umh"}.get(squeezed(name), squeezed(name))
    return next((preset for preset in data("presets") if squeezed(preset) == wanted), None)


class Meaning:
    """The source's own mapping comes first, then its preset, then the common words."""

    def __init__(self, source: Source) -> None:
        self.source = source
        preset = data("presets").get(preset_named(source.preset or "") or "", {})
        lists = preset.get("states", {})
        self._waits = Patterns.of_lists({UNATTENDED: source.states.get(UNATTENDED, ())})
        own = {str(value): state for state, values in source.states.items() for value in values}
        self._states = Patterns({value: "down" if state == UNATTENDED else state for value, state in own.items()})
        self._preset = Patterns.of_lists(lists)
        self._preset_words = {squeezed(str(word)): state for state, words in lists.items() for word in words}
        self._recovery = {squeezed(str(word)) for word in preset.get("recovery", ())}
        self._passing = {squeezed(str(word)) for word in preset.get("passing", ())}
        self._events = Patterns.of_lists(source.events)
        self._reasons, self._preset_reasons = Patterns(source.reasons), Patterns[str](preset.get("reasons", {}))
        self._machines = Patterns(source.machines)
        named = [*(str(value) for values in source.states.values() for value in values), *source.reasons]
        self._named = Patterns({value: True for value in named if value != "*"})

    def lacks_value(self, raw: str, surely: bool = False) -> bool:
        """As `is_no_value`, unless the settings name it. A `*` for all the rest does not."""
        return is_no_value(raw, surely) and not self._named.get(raw)

    def stated(self, raw: str) -> str | None:
        """The state that the settings give, or that the value itself is. No guess is involved."""
        from ...engine.base import STATES  # which loads numpy, and `--help` must not

        own = None if self.lacks_value(raw) else self._states.get(raw)
        return own or self._in_preset(raw) or (fold(raw) if fold(raw) in STATES else None)

    def _in_preset(self, raw: str) -> str | None:
        is_word = not fold(raw).lstrip("-").isdecimal()
        return self._preset.get(raw) or (self._preset_words.get(squeezed(raw)) if is_word else None)

    @property
    def has_phases(self) -> bool:
        """Whether one stop passes through several states, as in PackML."""
        return bool(self._recovery)

    def phase(self, raw: str | None) -> Literal["passing", "stop", "recovery"] | None:
        """A state's part in such a stop. A recovery belongs to a stop only when it follows one."""
        if raw is None or not self.has_phases or not (preset := self._in_preset(raw)):
            return None
        own, recovers = self._states.get(raw), squeezed(fold(raw)) in self._recovery
        stop = "passing" if squeezed(fold(raw)) in self._passing else "stop"
        if own is None:
            return stop if preset == "down" else "recovery" if recovers else None
        return stop if own == "down" and (preset == "down" or recovers) else None

    def state(self, raw: str | None, reason: str | None = None, flag: str | None = None) -> str | None:
        """None for a value that nothing maps.

        A row of a stop list has no `raw`: it is down unless its reason is mapped.
        """
        if raw is None:
            return (self._states.get(reason) or _as_state(reason) if reason else None) or "down"
        if flag in data("presets"):  # of a format whose states are a standard's
            return self.stated(raw) or Meaning(Source(preset=flag)).state(raw)
        found = self.stated(raw) or known("states").get(squeezed(raw)) or known("unattended").get(squeezed(raw))
        found = found or ("unknown" if is_no_value(raw) else None)
        return flag if found == "idle" and flag else found

    def is_unattended(self, raw: str | None) -> bool:
        """Of the state or the reason of a machine that is down."""
        return bool(raw and (self._waits.get(raw) or squeezed(raw) in known("unattended")))

    def event(self, raw: str) -> str | None:
        if found := _WITH_STEP.fullmatch(raw):
            return self._events.get(found[1]) or self._events.get(raw) or {"restart": "finish"}.get(found[2], found[2])
        return self._events.get(raw) or known("events").get(squeezed(raw))

    def alarm(self, raw: str) -> str | None:
        """An alarm is raised by `start`, and cleared by `finish`. A restart gives `depart`: it clears one only if
        it was raised."""
        if raw.endswith(" (restart)") and self.event(raw) in ("finish", "depart"):
            return "depart"
        word = squeezed(raw)
        found = self._events.get(raw) or known("alarms").get(word) or known("switches").get(word) or self.event(raw)
        return "finish" if found == "depart" else found

    def reason(self, raw: str | None, state: str | None) -> str:
        """The name of the failure mode. Beside a sound state, Bad Input may be what the controller reported."""
        if raw and (self._named.get(raw) or not (_CELL_ERROR.fullmatch(raw) or (state and _STATUS.fullmatch(raw)))):
            return self._reasons.get(raw) or tidy(raw)
        if not state:
            return self._reasons.get(NO_REASON) or NO_REASON
        led_to = self._preset_reasons.get(state) or state
        return self._reasons.get(state) or self._reasons.get(led_to) or tidy(led_to)

    def machine(self, raw: str) -> str:
        return self._machines.get(raw) or tidy(raw)


def _as_state(reason: str) -> str | None:
    """A stop whose reason is "unknown" or "idle" is still a stop of the machine itself."""
    return fold(reason) if fold(reason) in ("running", "starved", "blocked", "planned") else None
