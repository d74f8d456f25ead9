"""The `files` patterns of a proposed source: wide enough for the next export, and matching no other source's."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from pathlib import PurePosixPath

from sunledger.plant.patterns import matches


def patterns_for(paths: Sequence[str], others: Collection[str]) -> dict[str, list[str]]:
    """Returns as few patterns as will do, each with the paths that it stands for."""
    for pattern in _shared(paths):
        if all(matches(path, pattern) for path in paths) and not any(matches(other, pattern) for other in others):
            return {pattern: list(paths)}
    found: dict[str, list[str]] = {}
    for path in paths:
        if not (pattern := next((known for known in found if matches(path, known)), "")):
            undated = re.sub(r"\d[\d_. -]*\d", "*", _literal(path))
            pattern = _literal(path) if any(matches(other, undated) for other in others) else undated
        found.setdefault(pattern, []).append(path)
    return found


def _shared(paths: Sequence[str]) -> Iterator[str]:
    files = [PurePosixPath(path) for path in paths]
    folders = _common_start([file.parent.parts for file in files])
    nested = any(file.parent.parts != tuple(folders) for file in files)
    folder = _literal("/".join(folders)) + ("/**" if nested else "")
    suffixes = {file.suffix.lower() for file in files}
    suffix = _literal(suffixes.pop()) if len(suffixes) == 1 else ""
    start = "".join(_common_start([file.stem for file in files]))
    yield f"{folder}/*{suffix}"
    for digits in re.finditer(r"\d+|$", start):
        yield f"{folder}/{_literal(start[: digits.start()])}*{suffix}"


def _common_start(sequences: Sequence[Sequence[str]]) -> list[str]:
    return [items[0] for items in takewhile(lambda items: len(set(items)) == 1, zip(*sequences, strict=False))]


def _literal(text: str) -> str:
    return re.sub(r"[*?\[]", r"[\g<0>]", text).replace("\\", "?")
