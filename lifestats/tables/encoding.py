"""Text from bytes, whatever program saved them."""

import codecs
import re
from pathlib import Path

from lifestats.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A few bytes rarely settle a code page. What matters is that column names and units come out right, so each
# candidate is judged by the laboratory words and unit signs that it reveals.
_UNIT_SIGNS = r"[µμ]m|°\s?[CF]|℃|m[²³]|(?<![^\x00-@])Δ?[εσ]_?(?:max|a\b| ?[(\[])"
_TELLTALES = {
    "cp1252": r"läufer|prüf",
    "gb18030": r"时间|位移|载荷|负荷|应变|应力|温度|循环|寿命|体积|直径|半径|断裂",
    "cp932": r"時間|変位|荷重|ひずみ|応力|温度|回数|寿命|体積|直径|破断",
    "cp949": r"시간|변위|하중|변형|응력|온도|수명",
    "cp1251": r"(?i:время|сила|цикл|деформац|напряжен|температур|объ[её]м|мкм|мпа)|[а-я]{3}",
    "cp1253": r"(?i:χρόνος|δύναμη|κύκλοι)",
    "mac_roman": r"läufer|prüf",
    "cp850": r"läufer|prüf",
}
STRAY_BYTES = "ctlife-stray-bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A byte pasted in from a Western code page, such as a lone µ in a UTF-8 file."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def detect_encoding(start: bytes) -> str:
    """The encoding of a file that begins with these bytes. Decode with `errors=STRAY_BYTES`."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    stray = as_utf8.count("\ufffd")
    if stray <= len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) / 4:
        return "utf-8"
    scores = {name: _telltales(start.decode(name, "replace"), name) for name in _TELLTALES}
    if _telltales(as_utf8, "utf-8") >= max(1, *scores.values()):
        return "utf-8"
    if any(scores.values()):
        return max(scores, key=lambda name: scores[name])
    return _by_statistics(start) if re.search(rb"[\x80-\xff]{3}", start) else "cp1252"


def _telltales(text: str, encoding: str) -> float:
    # An accent counts for little: in the wrong code page, many a sign looks like one.
    has_accents = encoding in ("cp1252", "mac_roman", "cp850") and re.search("[a-z][äöüßéèóíñ][a-z]", text)
    return len(set(re.findall(f"{_UNIT_SIGNS}|{_TELLTALES.get(encoding, '(?!)')}", text))) + 0.5 * bool(has_accents)


def _by_statistics(start: bytes) -> str:
    from charset_normalizer import from_bytes

    foreign_lines = b"\n".join(line for line in start.splitlines() if not line.isascii())
    best = from_bytes(foreign_lines, cp_isolation=[*_TELLTALES, "cp950", "cp1250"]).best()
    return best.encoding if best else "cp1252"


def read_start(path: Path, size: int) -> bytes:
    """Up to `size` bytes of a file, or an error that says why it cannot be read."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None


def read_text(path: Path, *, limit_mb: int) -> str:
    """A small file as text with plain line ends."""
    data = read_start(path, limit_mb * 10**6 + 1)
    if len(data) > limit_mb * 10**6:
        raise InputError(f"{path} is larger than {limit_mb} MB, too large for a file of its kind. Check the path.")
    return re.sub(r"\r\n?", "\n", data.decode(detect_encoding(data), STRAY_BYTES)).lstrip("\ufeff")
