"""OpenFOAM's dictionary syntax, as its ISstream and entry classes read it. PyFoam refuses some of it."""

import re
from collections.abc import Iterator
from typing import Any

Table = dict[str, Any]
"""By keyword as it is written, so a pattern has its quotes. A value is a table or its text."""

_TOKEN = re.compile(
    r'\s+|//[^\n]*|/\*.*?\*/|"(?:[^"\\\n]|\\.)*"|[;()\[\]{}:,=+*/]|[-.\d][-+.\deE]*|\$[^\s"\';{}()]*',
    flags=re.S | re.ASCII,
)
_NUMBER = re.compile(r"-|-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", flags=re.ASCII)
_PATTERN = re.compile(r"^[(\[.]|\.[*+]|[\\?\[^]|(?<!\d)\|")


def tokens(text: str) -> Iterator[str]:
    """Words, numbers, strings and punctuation. Raises ValueError at what OpenFOAM would stop at."""
    place = 0
    while place < len(text):
        match = _TOKEN.match(text, place)
        token = match[0] if match else _word(text, place)
        place += len(token)
        if token[0] in "-.0123456789" and not _NUMBER.fullmatch(token):
            raise ValueError(f"{token} is no number")
        if not token.isspace() and not token.startswith(("//", "/*")):
            yield token


def _word(text: str, start: int) -> str:
    """A word holds its own brackets, as div(phi,U) does, and ends before one that it did not open."""
    depth, end = 0, start
    while end < len(text) and not text[end].isspace() and text[end] not in "\"'/;{}":
        depth += {"(": 1, ")": -1}.get(text[end], 0)
        if depth < 0:
            break
        end += 1
    if end == start:
        raise ValueError(f"it has a stray {text[start]}")
    if depth > 0:
        raise ValueError(f"{text[start:end]} lacks a ), or has a space within it")
    return text[start:end]


def check_value(text: str) -> list[str]:
    """The tokens of one entry's value, or ValueError."""
    found, opened = list(tokens(text)), []
    for token in found:
        # A unit's closing bracket is part of its last word, as in [m^2/s] or [m s^-1].
        if token in ("(", "["):
            opened.append(token)
        elif token == ")" or (token.endswith("]") and "[" not in token):
            if not opened or opened.pop() != ("(" if token == ")" else "["):
                raise ValueError(f"a {token[-1]} closes nothing")
        elif token == ",":
            raise ValueError("it has a comma, where OpenFOAM takes a decimal point or a space")
    if opened:
        raise ValueError(f"a {opened[-1]} is not closed")
    return found


def read(text: str) -> Table:
    """The entries of a generated dictionary. `$name;` is kept as a key; directives are left out."""
    return _table(tokens(re.sub(r"(?m)^\s*#.*", "", text)))


def _table(stream: Iterator[str]) -> Table:
    table: Table = {}
    for key in stream:
        if key == "}":
            break
        words: list[str] = []
        for token in stream:
            if token == "{" and not words:
                table[key] = _table(stream)
                break
            if token == ";" and words.count("{") == words.count("}"):
                table[key] = " ".join(words)
                break
            words.append(token)
    return table


def keyword(key: str) -> str:
    """`key` as it must be written: a pattern in quotes, and a plain name without. Or ValueError."""
    bare = key[1:-1] if len(key) > 2 and key[0] == key[-1] == '"' else key
    if not _PATTERN.search(bare):
        if not re.fullmatch(r"[A-Za-z_][\w.:(),*|+<>-]*", bare, flags=re.ASCII) or _word(bare, 0) != bare:
            raise ValueError("remove its spaces and signs")
        return bare
    if re.search(r'["$#;/\s]|\\$', bare) or len(bare) > 200 or re.search(r"[*+}]\)*\)[*+{]", bare):
        raise ValueError("a pattern may hold no quotes, spaces, $ # ; / or repeats within repeats")
    try:
        re.compile(bare)
    except re.error as error:
        raise ValueError(f"as a pattern it has a fault: {error.msg}") from None
    return f'"{bare}"'


def is_pattern(key: str) -> bool:
    return key.startswith('"')


def matches(key: str, name: str) -> bool:
    """Whether OpenFOAM, looking for `name`, would take the entry `key`."""
    return key == name or (is_pattern(key) and re.fullmatch(key[1:-1], name) is not None)
