"""Which of a plant's files a source's `files` pattern means."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from sunledger.plant.description import Plant


def sources_of(plant: Plant, path: str) -> list[int]:
    """Returns the positions of the sources whose pattern matches, whatever the case."""
    return [index for index, source in enumerate(plant.sources) if matches(path, source.files)]


def matches(path: str, pattern: str) -> bool:
    return _matches(path.casefold().split("/"), pattern.casefold().split("/"))


def _matches(parts: Sequence[str], pattern: Sequence[str]) -> bool:
    if not pattern or not parts:
        return not pattern and not parts
    if pattern[0] == "**":
        return len(pattern) == 1 or _matches(parts, pattern[1:]) or _matches(parts[1:], pattern)
    return (parts[0] == pattern[0] or fnmatchcase(parts[0], pattern[0])) and _matches(parts[1:], pattern[1:])
