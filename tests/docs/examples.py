"""Finds the examples in the README and the docs: fenced blocks, and commands within a sentence or a table."""

import re
import shlex
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))}

_CODE = re.compile(r"^ *```(?P<language>\w*)\n(?P<block>.*?)^ *```$|`(?P<span>[^`]+)`", re.MULTILINE | re.DOTALL)
_PROGRAMS = "sunledger|make|python3?|pip|pytest|dagster|duckdb|ssh|git|cd|curl|systemctl"
_COMMAND = re.compile(rf"([A-Z_]+=\S+ )*(\S*bin/)?({_PROGRAMS}) \S")
_SHELLS = ("sh", "bash", "shell", "console")


@dataclass(frozen=True)
class Example:
    place: str
    language: str
    """`sh` for one command, else the block's own."""
    code: str
    shown: str = ""
    """The first line of output, where the page gives it."""
    is_inline: bool = False

    @property
    def words(self):
        return shlex.split(self.code, comments=True)


def examples_in(text, page=""):
    for match in _CODE.finditer(text):
        place = f"{page}:{text.count(chr(10), 0, match.start()) + 1}"
        if match["span"]:
            code = " ".join(match["span"].split())
            if _COMMAND.match(code):
                yield Example(place, "sh", code, is_inline=True)
            elif re.match(r"select .* from \w", code, re.IGNORECASE):
                yield Example(place, "sql", code)
            continue
        language, code = match["language"], textwrap.dedent(match["block"])
        lines = code.replace("\\\n", " ").splitlines()
        if language == "console":
            for line, following in zip(lines, [*lines[1:], ""], strict=True):
                if line.startswith("$ "):
                    yield Example(place, "sh", line[2:], "" if following.startswith("$ ") else following)
        elif language in _SHELLS or (language in ("", "text") and _COMMAND.match(code)):
            yield from (Example(place, "sh", line) for line in lines if shlex.split(line, comments=True))
        else:
            yield Example(place, language or "text", code)


EXAMPLES = {page: list(examples_in(path.read_text(encoding="utf-8"), page)) for page, path in PAGES.items()}
