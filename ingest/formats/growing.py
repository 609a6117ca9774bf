"""The part of a file that is safe to read while something may still be writing to it."""

import json

from .exports import is_annotated, is_shdr
from .files import unpacked, wide_encoding
from .records import is_json_lines
from .sheets import is_text


def readable(name: str, raw: bytes, take_tail: bool) -> bytes:
    """With `take_tail`, a last row with no line end is included if it has all its cells."""
    if not is_text(raw):
        return unpacked(name, raw)
    opening = raw[:200].lstrip(b"\xef\xbb\xbf \t\r\n")
    if opening.startswith(b"{"):
        return _json_lines(raw)
    if b"".join(opening.split()).startswith((b"[{", b"[[", b"<")):
        return raw
    content = _whole_rows(raw)
    lines = raw[max(0, len(content) - 4096) :].splitlines()[-2:]
    is_full = len(lines) == 2 and all(lines[1].count(mark) >= lines[0].count(mark) for mark in b",;\t|")
    return raw if take_tail and is_full else content


def is_line_by_line(head: bytes) -> bool:
    """Whether a file that begins so has the same form in each of its further lines."""
    opening = head[:200].lstrip(b"\xef\xbb\xbf \t\r\n")
    is_document = opening.startswith((b"[", b"<")) or (
        opening.startswith(b"{") and not is_json_lines(opening + head[200:])
    )
    return is_text(head) and not (is_document or wide_encoding(head) or is_annotated(head) or is_shdr(head))


def _whole_rows(content: bytes) -> bytes:
    """Up to the last line end that is not inside quotes."""
    if encoding := wide_encoding(content):
        marked = encoding in ("utf-16", "utf-32")
        plain = f"{encoding}-{'le' if content[0] == 0xFF else 'be'}" if marked else encoding
        return _whole_rows(content.decode(plain, errors="ignore").encode()).decode().encode(plain)
    end = max(content.rfind(b"\n"), content.rfind(b"\r")) + 1
    opened = content.rfind(b'"', 0, end)
    is_open = content.count(b'"', 0, end) % 2 and content[opened - 1 : opened] in b",;\t|\n\r"
    if is_open and content.count(b"\n", opened, end) < 20:  # more would be a stray quote, which the reader refuses
        return _whole_rows(content[:opened])
    return content[:end]


def _json_lines(content: bytes) -> bytes:
    """A last line is whole if it parses. A document over several lines is left as it is."""
    head, _, last = content.rpartition(b"\n")
    if not (head.rstrip().endswith(b"}") or not head) or last.strip()[:1] not in (b"{", b""):
        return content
    try:
        json.loads(last.decode("utf-8-sig") or "0")
    except ValueError:
        return content[: len(head) + bool(head)]
    return content
