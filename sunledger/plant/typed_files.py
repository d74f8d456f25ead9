"""What the files that people type or pick for a plant have in common."""

import codecs
import tomllib
from collections.abc import Sequence
from typing import Any

from sunledger.errors import DescriptionError


def marked_encoding(data: bytes) -> str:
    """Returns UTF-8, unless a byte-order mark says otherwise, as that of Windows' "Unicode" does."""
    return "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def toml_keys(data: bytes, label: str, advice: str) -> dict[str, Any]:
    """Returns the file's keys. `label` is how messages name it, and `advice` is given where it is no TOML."""
    try:
        return tomllib.loads(data.decode(marked_encoding(data)).replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise DescriptionError(f"{label}: line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise DescriptionError(f"{label}: not valid TOML: {error}. {advice}") from None


def raise_problems(label: str, problems: Sequence[str]) -> None:
    """Raises all that is wrong with a file, if anything is, in one message."""
    if len(problems) == 1:
        raise DescriptionError(f"{label}: {problems[0]}")
    if problems:
        raise DescriptionError(f"{label}: {len(problems)} problems." + "".join(f"\n  - {line}" for line in problems))
