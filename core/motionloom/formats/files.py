"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .. import limits
from ..errors import MotionloomError, warn

PathLike = str | os.PathLike[str]

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_OTHER_LINE_ENDS = re.compile("\r+\n?|[\x85\u2028\u2029]")


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros and zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def _decode(raw: bytes, name: str, encoding: str | None) -> str:
    stated = _marked_encoding(raw) or encoding
    try:
        return raw.decode(stated or "utf-8")
    except LookupError:
        raise MotionloomError(f"'{stated}' is not an encoding; use a name such as cp1251 or shift_jis") from None
    except UnicodeError:
        if stated:
            raise MotionloomError(f"{name} is not valid {stated} text; export it again, as UTF-8") from None
    warn(f"{name} is not UTF-8 and was read as Windows-1252; if names look wrong, give its encoding (--encoding)")
    return raw.decode("cp1252", errors="replace")


def read_lines(path: PathLike, encoding: str | None = None) -> list[str]:
    """A text file's lines. `encoding` is for files that do not mark their own."""
    path = Path(path)
    with reading(path) as file:
        limits.check(path.stat().st_size, limits.TEXT_BYTES, f"{path.name}, bytes", "split the take")
        text = _decode(file.read(), path.name, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise MotionloomError(f"{path.name} is not a text file; export the take as BVH or CSV")
    if not text or text.isspace():
        raise MotionloomError(f"{path.name} is empty; export it again")
    if "\r" in text or not text.isascii():
        text = _OTHER_LINE_ENDS.sub("\n", text.replace("\u00a0", " ").replace("\u2212", "-"))
    return text.split("\n")


@contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    try:
        with open(path, "rb") as file:
            yield file
    except OSError as error:
        raise MotionloomError(f"cannot read {path}: {error.strerror or error}; check the path") from None


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once it is complete."""
    path = Path(path)
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise MotionloomError(f"cannot write {path}: {error.strerror or error}; choose another place") from None
