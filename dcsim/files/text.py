"""Text files, packed or not, in whatever encoding an editor or a spreadsheet chose."""

import codecs
import gzip
import io
import tomllib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from dcsim import limits
from dcsim.errors import InputError
from dcsim.files.code_pages import code_page
from dcsim.files.inputs import used
from dcsim.files.sources import opening
from dcsim.notes import note
from dcsim.wording import mention

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CHUNK = 1 << 22


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    used(path)
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if is_packed else file
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged or incomplete gzip file.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def too_large(path: Path, most_bytes: int) -> InputError:
    return InputError(f"{path} holds more than the limit of {most_bytes / 1e6:,.0f} MB.")


def _encoding_of(path: Path, most_bytes: int) -> str:
    """Go through the whole file, since its first accent may be on its last line."""
    utf8, size, head, odd = codecs.getincrementaldecoder("utf-8")(), 0, b"", b""
    with open_bytes(path) as file:
        while chunk := file.read(_CHUNK):
            head, size = head or chunk[:4096], size + len(chunk)
            if size > most_bytes:
                raise too_large(path, most_bytes)
            if head.startswith(bytes(4)):
                break
            try:
                utf8.decode(b"" if odd else chunk, final=len(chunk) < _CHUNK)
            except UnicodeDecodeError:
                odd = odd or chunk
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return _legacy_encoding(path, odd) if odd else "utf-8"
    for encoding, zeros, letters in (("le", head[1::2], head[::2]), ("be", head[::2], head[1::2])):
        if zeros.count(0) > len(zeros) / 2 > 10 * letters.count(0):
            return f"utf-16-{encoding}"
    raise InputError(f"{path} is not a text file. Save it as UTF-8 text.")


def _legacy_encoding(path: Path, sample: bytes) -> str:
    """Only the spelling of names depends on a guess, and the user is told."""
    if given := opening().encoding:
        return given
    encoding = code_page(
        sample[: sample.rfind(b"\n") + 1 or None] if len(sample) >= _CHUNK else sample
    )
    note(
        f"{path} is not UTF-8, and was read as {encoding}. If names look wrong, give its "
        f"{mention('encoding')}, or save it as UTF-8."
    )
    return encoding


@contextmanager
def open_text(path: Path, most_bytes: int) -> Iterator[IO[str]]:
    """Every kind of line end reads as a newline."""
    encoding = _encoding_of(path, most_bytes)
    with open_bytes(path) as file:
        try:
            yield io.TextIOWrapper(file, encoding)
        except UnicodeError:
            raise InputError(
                f"{path} is not valid {encoding} text. Give its {mention('encoding')}, or save it "
                "as UTF-8."
            ) from None


def read_text(path: Path, most_bytes: int) -> str:
    with open_text(path, most_bytes) as text:
        return text.read()


def read_toml(path: Path, source: str | None = None) -> dict[str, Any]:
    text = read_text(path, limits.MODEL_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source or path} is not valid TOML: {error}. "
            'Text, durations and percentages go in straight quotes, like "90s".'
        ) from None
