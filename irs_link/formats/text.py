"""Decoding text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path
from typing import NamedTuple

from irs_link.errors import InputError

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Text(NamedTuple):
    """A file's text, with LF line ends."""

    content: str
    guessed: bool  # not Unicode, so letters beyond ASCII were read as Windows-1252


def read_text(path: Path, max_bytes: int) -> Text:
    """Read a text file of at most `max_bytes`, in any Unicode encoding or a Windows code page."""
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MiB.")
    encoding = _encoding(raw)
    try:
        content, guessed = raw.decode(encoding), False
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"{path} is not a text file, or is cut short.") from None
        content = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        guessed = True
    if "\0" in content:
        raise InputError(f"{path} is not a text file.")
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS tools end a file with Ctrl-Z.
    return Text(content.lstrip("\ufeff").rstrip("\x1a"), guessed)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    for high_bytes, encoding in ((raw[1::2], "utf-16-le"), (raw[::2], "utf-16-be")):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return "utf-8"
