"""From a file on disk to text, whatever encoding it was saved in."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from clinicflow.errors import InputError, Message
from clinicflow.limits import MAX_FILE_BYTES
from clinicflow.tables.options import how_to_set

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE_BYTES = 200_000
# Text uses a few of these at most, as separators or padding. Pictures and archives use nearly all.
_CONTROL_CHARACTERS = [chr(code) for code in (*range(1, 9), *range(14, 32))]
_MAX_CONTROL_KINDS = 8

# What other code pages look like when they are read as cp1252.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\x00-\x7f]{4}|\b[À-ÿ]{2}\b"  # runs of accented letters
    r"|[¡-¥¨¬¯³¹¼-¿][^\W\d]|[a-z][\u201aƒ„†‡\u02c6‰]"  # symbols inside words
    r"|[ðþýÐÞÝ¤¦¨¬¯\xb8\ufffd]"  # what Western Europe hardly uses
)


class Decoded(NamedTuple):
    text: str
    doubt: str | None
    """Why the letters outside ASCII can't be trusted, if they can't. The rest is right regardless."""


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """A text file's content, without its byte-order mark and with Unix line ends."""
    text, doubt = decode(read_bytes(Path(path)), Path(path), encoding)
    if doubt:
        raise InputError(f"{path} is not UTF-8 and its code page is uncertain. Save it as UTF-8.")
    return text


def read_bytes(path: Path) -> bytes:
    content = bytearray()
    try:
        too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            while not too_large and (chunk := file.read(2**20)):  # a pipe has no size to check beforehand
                content += chunk
                too_large = len(content) > MAX_FILE_BYTES
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {advice_on_missing(path)}") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if path.is_dir() else getattr(error, "strerror", None) or error
        raise InputError(f"{path} can't be opened: {reason}.") from None
    if too_large:
        raise InputError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Split or trim it.")
    return bytes(content)


def advice_on_missing(path: Path, otherwise: str = "Check its name and folder.") -> str:
    """Windows hides endings, so the file is often there under another: scenario.toml.txt, or .xlsx."""

    def stem(name: str) -> str:
        return name.casefold().partition(".")[0]

    try:
        namesakes = [file for file in path.parent.iterdir() if stem(file.name) == stem(path.name)]
        alike = sorted(file.name for file in namesakes if file.is_file())
    except (OSError, ValueError):
        alike = []
    return f"Did you mean {' or '.join(alike[:3])}?" if alike else otherwise


def decode(content: bytes, path: Path, encoding: str | None) -> Decoded:
    """A byte-order mark wins over `encoding`, since one option serves all the files of a command."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    try:
        text, doubt = content.decode(known or "utf-8"), None
    except LookupError:
        message = f"{encoding!r} is not a known encoding. Try utf-8, utf-16 or cp1252."
        raise InputError(message, key="encoding") from None
    except ValueError as error:
        if known:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{path}, line {line}: not valid {known}. Save the file as UTF-8.") from None
        text, doubt = _decode_code_page(content)
    if sum(character in text for character in _CONTROL_CHARACTERS) > _MAX_CONTROL_KINDS:
        raise InputError(f"{path} is not a text file, or is damaged. Export or save it again as text or CSV.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joining files leaves marks inside; loggers pad with NUL and DOS ends with Ctrl-Z.
    return Decoded(text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"), doubt)


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:200]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_code_page(content: bytes) -> Decoded:
    western = content.decode("cp1252", errors="replace")
    if re.search("[Ââ][\x80-\xbf€‚]|Ã[\x80-\xbf]", western):  # noqa: RUF001
        return Decoded(western, "the file mixes UTF-8 with another encoding: retype this and save as UTF-8")
    if not _NOT_WESTERN.search(western):
        return Decoded(western, None)

    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    words = dict.fromkeys(re.split(rb'[\s,;"]+', content[:_SAMPLE_BYTES]))
    sample = b" ".join(word for word in words if not word.isascii())
    best, *rivals = [*from_bytes(sample, cp_isolation=_WINDOWS_CODE_PAGES)] or [None]
    # The detector tells scripts apart given a sentence, but not the Latin code pages, nor a few names.
    runner_up = max((rival.coherence for rival in rivals if rival), default=0)
    if best and best.coherence >= runner_up + 0.3 and len(sample) >= 100:
        return Decoded(content.decode(best.encoding, errors="replace"), None)
    advice = how_to_set("encoding", best.encoding if best else "cp1252")
    doubt = "the file's code page is uncertain: save it as UTF-8, or name it"
    return Decoded(western, Message("{}. For the likeliest, {}", doubt, advice))
