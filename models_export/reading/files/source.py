"""A file's bytes, unpacked and in UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO

from models_export.reading import words
from models_export.reading.findings import Findings, listed
from models_export.reading.limits import allowed_bytes

ZIP = b"PK\x03\x04"
_BLOCK = 1 << 24
_PACKED = {b"\x1f\x8b": ("gzip", gzip), b"BZh": ("bzip2", bz2), b"\xfd7zXZ": ("xz", lzma)}
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a locked workbook",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp1254", "cp850", "mac_roman")


def read_bytes(path: Path, findings: Findings) -> bytes:
    """`-` is standard input. The content says how a file is packed, not its name."""
    if str(path) == "-":
        data = _read_up_to(sys.stdin.buffer, findings)
    else:
        _check_size(path.stat().st_size, findings)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else _read_up_to(file, findings)
    try:
        return _unpack(data, findings)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        raise findings.error(f"it cannot be unpacked, and may be cut short: {e}") from e


def _unpack(data: bytes, findings: Findings) -> bytes:
    for magic, (name, module) in _PACKED.items():
        if data.startswith(magic):
            findings.note("Format", name)
            return _read_up_to(module.open(io.BytesIO(data)), findings)
    if not data.startswith(ZIP):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if "[Content_Types].xml" in names:
        return data
    if len(names) != 1:
        raise findings.error(f"the archive holds {listed(names)}. Give one CSV or xlsx file.")
    findings.note("Format", "zip")
    return _read_up_to(archive.open(names[0]), findings)


def _read_up_to(stream: IO[bytes], findings: Findings) -> bytes:
    data = io.BytesIO()
    while data.write(stream.read(_BLOCK)):
        _check_size(data.tell(), findings)
    return data.getvalue()


def _check_size(size: int, findings: Findings) -> None:
    if size > (limit := allowed_bytes()):
        raise findings.error(f"it is larger than the limit of {limit / 1e6:,g} MB. Split it.")


def to_utf8(data: bytes, encoding: str | None, findings: Findings) -> bytes:
    """The text, with a line feed at the end of each line but perhaps the last."""
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise findings.error(f"this is {kind}. Save it as CSV or xlsx.")
    is_told = encoding is not None
    encoding = _marked(data) or encoding or _guessed(data, findings)
    findings.note("Encoding", encoding)
    if encoding != "UTF-8":
        try:
            data = data.decode(encoding, "strict" if is_told else "replace").encode()
        except (UnicodeError, LookupError) as error:
            raise findings.error(f"it is not {encoding} text. Pass another --encoding.") from error
    elif not data.isascii():
        text = data.decode(errors="surrogateescape")  # Editors leave single Windows letters.
        data = re.sub("[\udc80-\udcff]", _windows_letter, text).encode()
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 8:
        raise findings.error("this is not a text file. Save it as CSV or xlsx.")
    # Files that were joined have marks inside, and a logger that loses power leaves zeros.
    for junk in (codecs.BOM_UTF8, b"\0", b"\x1a"):
        data = data.replace(junk, b"") if junk[:1] in data else data
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _windows_letter(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace")


def _marked(data: bytes) -> str | None:
    if data.startswith(codecs.BOM_UTF8):
        return "UTF-8"
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _guessed(data: bytes, findings: Findings) -> str:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) // 4:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    if data.isascii():
        return "UTF-8"
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start()) + 1 if first else 0
    lines = data[start : start + 50_000].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:50])
    text = sample.decode(errors="replace")
    if 2 * text.count("\ufffd") <= sum(not letter.isascii() for letter in text):
        return "UTF-8"
    page = _code_page(sample)
    if page != "cp1252":
        findings.warn(f"the code page seems to be {page}. If names look wrong, pass --encoding.")
    return page


def _code_page(sample: bytes) -> str:
    """A header is too short for statistics, so known words count for more."""
    vocabulary = (words.TIME, words.METER, words.REGISTER, words.VOLUME, words.RATE)

    def known_words(page: str) -> int:
        found = set(re.findall(r"\w*[^\x00-\x7f]\w*", sample[:2000].decode(page, "replace")))
        one_script = (w for w in found if words.fold(w).isascii() or not re.search("[A-Za-z]", w))
        return sum(any(known.are(word) for known in vocabulary) for word in one_script)

    if known_words(best := max(_CODE_PAGES, key=known_words)):
        return best
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"  # Western languages put their accents among plain letters.
    from charset_normalizer import from_bytes  # Slow to import, and seldom needed.

    pages = [*_CODE_PAGES, "cp1253", "cp1255", "cp1256", "cp1257", "cp949", "cp950", "cp874"]
    if not re.search(rb"[A-Za-z][\x80-\xff]+[A-Za-z]", sample):  # No Latin word has an accent.
        pages = [page for page in pages if page not in _LATIN_PAGES]
    match = from_bytes(sample, cp_isolation=pages).best()
    return match.encoding if match else "latin-1"
