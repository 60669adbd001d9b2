"""Text whose columns are lined up with spaces, as database tools print it."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

Span = tuple[int, int]


def find_splitter(
    lines: list[str], count_names: Callable[[list[str]], int], more_names_than: int
) -> Callable[[str], list[str]] | None:
    """How to split these lines, if their header shows more known names that way than with any separator."""
    counts = [0 if line.lstrip()[:1].isdigit() else count_names(_words(line)) for line in lines]
    if max(counts) <= more_names_than:
        return None
    # A title may mention a header or two, but seldom lines up with the rows below it.
    candidates = sorted((place for place, count in enumerate(counts) if count), key=lambda place: -counts[place])
    for place in candidates[:5]:
        if splitter := _splitter_under(lines[place], [line for line in lines[place + 1 :] if line.strip()]):
            return splitter
    return None


def _words(line: str) -> list[str]:
    if '"' in line:
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"(?![^ \t])|([^ \t]+)', line)]
    return re.findall(r"[^ \t]+", line)


def _spans(text: str) -> list[Span]:
    return [match.span() for match in re.finditer(r"[^ ]+", text)]


def _splitter_under(header: str, below: list[str]) -> Callable[[str], list[str]] | None:
    if below and re.fullmatch(r" *[-=]+(?: +[-=]+)+ *", below[0]):
        return partial(_split, _spans(below[0]), header)
    rows = _without_notes(below)
    # R quotes its header, and leaves the column of row names out of it.
    widths = {len(_words(row)) - len(_words(header)) for row in rows}
    if widths == {0} or (widths == {1} and header.startswith('"')):
        return _words
    spans = _columns_of(header, rows)
    return partial(_split, spans, header) if len(spans) > 1 else None


def _without_notes(lines: list[str]) -> list[str]:
    """The lines down to the last that starts as the first does, with a date or a code, and has a number."""

    def start(line: str) -> str:
        return re.sub(r"[A-Z]+|[0-9]+", "0", _words(line)[0])

    last = len(lines)
    while last > 1 and (start(lines[last - 1]) != start(lines[0]) or re.search(r"\brows?\b", lines[last - 1])):
        last -= 1
    return lines[:last]


def _columns_of(header: str, rows: list[str]) -> list[Span]:
    """Columns end where every line has a space."""
    filled = bytearray(b" " * max(map(len, [header, *rows])))
    for line in (header, *rows):
        for start, stop in _spans(line):
            filled[start:stop] = b"x" * (stop - start)

    def has_data(span: Span) -> bool:
        return any(row[span[0] : span[1]].strip() for row in rows)

    columns: list[Span] = []
    for start, stop in _spans(filled.decode()):
        if columns:
            is_unnamed = not header[start:stop].strip() and header[: columns[-1][1]].strip()
            continues_name = re.fullmatch(r"\S \S", header[columns[-1][1] - 1 : start + 1])
            if is_unnamed or (continues_name and not (has_data(columns[-1]) and has_data((start, stop)))):
                columns[-1] = (columns[-1][0], stop)
                continue
        columns.append((start, stop))
    return columns


def _split(spans: list[Span], header: str, line: str) -> list[str]:
    """A line that runs across the gap between two columns stays whole: no number is ever cut in two."""
    if not line.strip():
        return []
    if line == header and len(_words(line)) == len(spans):
        return _words(line)
    padded = line.ljust(spans[-1][1])
    cuts = [0]
    for (_, stop), (start, _) in pairwise(spans):
        cut = padded.find(" ", stop, start)
        if cut < 0:
            return [line.strip()]
        cuts.append(cut)
    return [padded[start:stop].strip() for start, stop in pairwise([*cuts, len(padded)])]
