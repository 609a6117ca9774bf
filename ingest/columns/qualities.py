"""A source's word on its own rows. In OPC UA 0 is good; in OPC DA and Ignition's historian it is bad, and 192 good."""

import re
from collections.abc import Iterable

from ..base import QualityCodes, known, plain

_DA_GOOD = range(192, 256)
_DA_BAD = range(1, 96)  # with the uncertain ones; 0 is left out, as it is both standards'
_HDA_FLAGS_END = 2**25
_UA_SEVERITY = 30  # the bits from this one up are 0 for good, 1 for uncertain and 2 for bad
_CODE = re.compile(r"(?P<hex>(0x|16#)[0-9a-f]{1,8}|(?=[48]0[0-9a-f]{2}0000$).*)|-?\d{1,10}([.,]0*)?|\d\.\d+e\+?0?9")


def code_of(value: str) -> int | None:
    """As 32 bits with no sign, from decimal or hexadecimal."""
    text = value.strip().lower()
    if not (found := _CODE.fullmatch(text)):
        return None
    return (int(text.removeprefix("16#"), 16) if found["hex"] else int(float(text.replace(",", ".")))) % 2**32


def da_part(code: int) -> int:
    """OPC HDA puts flags, such as 0x40000 for a raw value, above a quality of OPC DA."""
    return code & 0xFFFF if code < _HDA_FLAGS_END else code


def codes_shown(values: Iterable[str]) -> QualityCodes | None:
    """Ignition sets the top bit of some bad codes too, so a 192 decides first."""
    codes = {code for value in values if (code := code_of(value))}
    if any(da_part(code) in _DA_GOOD or (code >> 16 and da_part(code) in _DA_BAD) for code in codes):
        return "opc_da"
    if any(code >> 16 and code != 2**32 - 1 for code in codes):
        return "opc_ua"
    return "opc_da" if any(code in _DA_BAD for code in codes) else None


def quality_of(value: str, codes: QualityCodes = "opc_da") -> str | None:
    """Good or bad, if it is either. The words of both standards begin with Good, Uncertain or Bad."""
    if (code := code_of(value)) is None:
        return known("qualities").get(plain(value).partition(" ")[0])
    is_good = code >> _UA_SEVERITY == 0 if codes == "opc_ua" else da_part(code) in _DA_GOOD
    return "good" if is_good else "bad"
