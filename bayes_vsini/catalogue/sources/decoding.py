"""From bytes to text with plain line ends, in whichever encoding the file was saved; and refusing what is not text."""

from __future__ import annotations

import codecs
import re

from ...errors import InputError

# The UTF-32 marks begin with the UTF-16 ones, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel (.xls) or password-protected workbook",
    b"%PDF": "a PDF document",
    b"\x93NUMPY": "a NumPy array file",
    b"\x1f\x9d": "packed with Unix compress",
    b"{\\rtf": "a rich-text document",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each Latin letter and digit.
    even, odd = content[0:_SAMPLE:2], content[1:_SAMPLE:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and len(_CONTROL.findall(letters)) < 0.02 * len(letters):
            return encoding
    return None


def refuse_binary(start: bytes, label: str) -> None:
    """Raise if the first bytes of a file show that it is not text."""
    kind = next((kind for magic, kind in _OTHER_FORMATS.items() if start.startswith(magic)), None)
    # One byte in ten of random data is a control character. Text may have a few stray ones.
    sample = start[:_SAMPLE]
    controls = len(_CONTROL.findall(sample))
    if kind is None and not _wide_encoding(start) and (controls > max(3, 0.05 * len(sample)) or b"\0\0" in sample):
        kind = "a binary file of an unknown kind"
    if kind:
        raise InputError(f"{label} is {kind}, which cannot be read. Save the table as CSV, FITS, VOTable or xlsx.")


def decode(content: bytes, label: str) -> tuple[str, list[str]]:
    """Return the text, and a note if its encoding had to be assumed."""
    notes = []
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{label} is truncated or damaged {encoding.upper()} text. Save it again.") from error
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
        notes.append("The file is not UTF-8, and was read as Windows-1252. Accented names may be wrong.")
    if "\0" in text:
        if "\0\0" in text:
            raise InputError(f"{label} has binary data amid its text, so it is damaged. Download or save it again.")
        # A zero byte that ends a cell is padding. Inside one it must not stay, as the splitting of lines uses it.
        text = re.sub(r'\0(?=[\s,;|"]|\Z)', " ", text).replace("\0", "\x1a")
    if "\r" in text:
        # Python's csv module leaves a doubled carriage return on Windows.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = re.sub("[\ufeff\u200b]", "", re.sub("[\xa0\u2009\u202f]", " ", re.sub("[\x85\u2028]", "\n", text)))
    return text.rstrip("\x1a"), notes
