"""Which legacy code page a file is in.

Statistical detectors need prose, and a table may have one accent in all. So each code page is asked whether
the file's few words are well formed in it, and a file is read only if one alone says so.
"""

import re
from collections.abc import Callable

from index_ledger.reading.remarks import Unreadable
from index_ledger.reading.vocabulary import is_header_name

_WORD = re.compile(r"[^\W\d_]+")
_SIGNS = frozenset("\xa0€£¥¢§©®™°±·«»‘’‚“”„–—…•×²³½¼¾µºª№´")
_LEAST_WELL_FORMED = 0.9
_LONGEST_SAMPLE = 1 << 17


def guess_code_page(lines: list[bytes], first_row: int) -> tuple[str, bool]:
    """The code page of these lines, which are not UTF-8, and whether no header confirms it."""
    sample = b"".join(lines)
    if _is_mostly_utf8(sample):
        raise Unreadable("the file is UTF-8, but this row is in another encoding; type its accents again", first_row)
    texts = {name: text[:_LONGEST_SAMPLE] for name in (*_JUDGES, "gbk") if (text := _decoded(sample, name))}
    by_headers = [name for name, text in texts.items() if _has_known_header(text)]
    if len(by_headers) == 1:
        return by_headers[0], False
    fitting = [name for name, judge in _JUDGES.items() if name in texts and judge(texts[name])]
    if len({texts[name] for name in fitting}) == 1:
        return fitting[0], True
    likely = fitting or _detected(sample)
    raise Unreadable(
        "the file is not UTF-8, and its encoding cannot be told for sure; name it with --encoding"
        + (f" (perhaps {' or '.join(likely)})" if likely else ""),
        first_row,
    )


def _decoded(sample: bytes, name: str) -> str | None:
    try:
        return sample.decode(name)
    except UnicodeDecodeError:
        return None


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= 2 * broken


def _has_known_header(text: str) -> bool:
    cells = re.split(r"[,;|\t\n\"]| {2,}", text[:4096])
    # Mojibake around an English word must not count as that word.
    words = (cell for cell in cells if any(not char.isascii() and char.isalpha() for char in cell))
    return any(map(is_header_name, words))


def _share_well_formed(text: str, is_well_formed: Callable[[str], bool]) -> float:
    text = "".join(" " if char in _SIGNS else char for char in text)
    verdicts = [is_well_formed(word) for word in _WORD.findall(text) if not word.isascii()]
    verdicts += [False for char in _WORD.sub("", text) if not char.isascii()]
    return sum(verdicts) / len(verdicts) if verdicts else 1


def _is_western(text: str) -> bool:
    def is_well_formed(word: str) -> bool:
        if len(word) == 1:
            return word in "àÀéÉèá"
        has_plain_letter = re.search("[A-Za-z]", word) is not None
        return has_plain_letter and not re.search("[^A-Za-z]{4}|[ƒˆ]|[a-zß-ÿ][À-Þ]", word)

    return _share_well_formed(text, is_well_formed) >= _LEAST_WELL_FORMED


def _is_cyrillic(text: str) -> bool:
    def is_well_formed(word: str) -> bool:
        if len(word) == 1:
            return has_longer_word or word == "г"
        return re.fullmatch("[А-ЯЁ]*[а-яё]*|(?:[А-ЯЁ]+[а-яё]{2,})+[А-ЯЁ]*", word) is not None

    has_longer_word = re.search("[А-я]{2}", text) is not None
    return _share_well_formed(text, is_well_formed) >= _LEAST_WELL_FORMED


def _is_big5(text: str) -> bool:
    pairs = [char.encode("cp950", "replace") for char in text if not char.isascii()]
    frequent = sum(b"\xa1\x40" <= pair <= b"\xc6\x7e" for pair in pairs)
    # Simplified Chinese and Korean decode as Big5 too, but use neither low second bytes nor these first ones.
    is_distinctive = any(pair[-1] < 0x80 or 0xA4 <= pair[0] <= 0xAF for pair in pairs)
    has_word = re.search("[\u4e00-\u9fff]{2}", text) is not None
    return has_word and is_distinctive and frequent >= 0.75 * len(pairs)


_JUDGES = {"cp1252": _is_western, "cp1251": _is_cyrillic, "cp950": _is_big5}


def _detected(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    usual = [*_JUDGES, "gbk", "cp932", "cp949", "cp1250", "cp1253", "cp1254", "cp1256", "mac_roman"]
    return [match.encoding for match in from_bytes(sample[:_LONGEST_SAMPLE], cp_isolation=usual)][:3]
