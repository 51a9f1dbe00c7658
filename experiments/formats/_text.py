"""Reading text files as editors and spreadsheets save them."""

import codecs
import os
from pathlib import Path

from landscape.errors import InputError

# A file is read into memory whole, so a larger one is refused.
MAX_BYTES = 500_000_000
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# The first bytes of Microsoft Office's older files, and of zip and gzip archives.
_OLD_OFFICE_START, _ARCHIVE_STARTS = b"\xd0\xcf\x11\xe0", (b"PK\x03\x04", b"\x1f\x8b")
# A file's format is told from so many first bytes, and UTF-16 with no mark from so many.
_GLANCE_BYTES, _UTF16_SAMPLE_BYTES = 2**16, 4096
# A pipe can be read only once, so what a glance took from it waits here.
_drained_pipes: dict[Path, bytes] = {}

FilePath = str | os.PathLike[str]


def read_text(file: FilePath) -> str:
    """The file's text with "\\n" line ends, whatever encoding and line ends it was saved with."""
    return decode(file, read_bytes(file))


def read_bytes(file: FilePath) -> bytes:
    """The whole of a file or a pipe, or an error that says why it cannot be read."""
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
    """Enough of a file to tell its format. Empty on an error, which `read_bytes` reports."""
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
    if data.startswith(_OLD_OFFICE_START):
        raise InputError(
            f"{file} is an old (.xls) or password-protected workbook or document. "
            "Save it as plain text or CSV, or a table as .xlsx with no password."
        )
    if data.startswith(_ARCHIVE_STARTS):
        raise InputError(f"{file} is a workbook or an archive. Save it as plain text or CSV.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Numbers, bases and keys are ASCII in every code page; only titles and "µ" can differ.
        text = data.decode("cp1252", errors="replace")
    # Joined files have byte-order marks within them, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{file} is not a text file, or is damaged. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_code_page(data: bytes) -> bool:
    """Whether the data is not Unicode, so that `decode` has to guess that it is Windows-1252."""
    try:
        data.decode(_encoding(data))
    except UnicodeDecodeError:
        return True
    return False


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of ASCII text is zero.
    even, odd = data[:_UTF16_SAMPLE_BYTES:2], data[1:_UTF16_SAMPLE_BYTES:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else "utf-8"
