"""Reading text files as editors and spreadsheets save them."""

import codecs
import os
from pathlib import Path

from landscape.errors import InputError

MAX_BYTES = 500_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

_GLANCE_BYTES = 2**16
# A pipe can be read only once, so what a glance took from it waits here.
_drained_pipes: dict[Path, bytes] = {}

FilePath = str | os.PathLike[str]


def read_text(file: FilePath) -> str:
    """The file's text with "\\n" line ends, whatever its encoding's mark or its system."""
    return decode(file, read_bytes(file))


def read_bytes(file: FilePath) -> bytes:
    path = Path(file).expanduser()
    if path in _drained_pipes:
        return _drained_pipes.pop(path)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{file} is past the limit of {MAX_BYTES // 10**6} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None


def first_bytes(file: FilePath) -> bytes:
    """Enough of a file to tell its format. It is empty if `read_bytes` has an error to give."""
    path = Path(file).expanduser()
    try:
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(_GLANCE_BYTES)
        _drained_pipes[path] = read_bytes(path)
    except (OSError, InputError):
        return b""
    return _drained_pipes[path][:_GLANCE_BYTES]


def first_text(file: FilePath) -> str:
    """The ASCII characters of `first_bytes`, whatever the encoding."""
    return first_bytes(file).replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")


def decode(file: FilePath, data: bytes) -> str:
    """The text in `data`, which was read from `file`."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file} is an old (.xls) or password-protected workbook or document. "
            "Save it as plain text or CSV, or a table as .xlsx with no password."
        )
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError(f"{file} is a workbook or an archive. Save it as plain text or CSV.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Numbers, bases and keys are ASCII in every code page; only titles and "µ" can differ.
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{file} is not a text file, or is damaged. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_code_page(data: bytes) -> bool:
    """Whether `decode` has to guess."""
    try:
        data.decode(_encoding(data))
    except UnicodeDecodeError:
        return True
    return False


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else "utf-8"
