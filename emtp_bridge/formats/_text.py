"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from .._errors import InputError, located
from .._limits import TEXT_BYTES, Limit


def read_text(path: Path, limit: Limit = TEXT_BYTES) -> str:
    """UTF-8 or UTF-16 with or without a byte-order mark, or else Windows-1252, with any line ending."""
    try:
        with located(file=str(path)):
            limit.require(path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=str(path)) from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not a text file. Save it as UTF-8.", file=str(path))


def on_one_line(text: str) -> str:
    """The text with a space in place of each line break and control character."""
    return "".join(character if character.isprintable() else " " for character in text)
