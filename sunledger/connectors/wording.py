"""Small helpers for comparing what people typed, and for quoting it back."""

import re
import unicodedata
from collections.abc import Iterable

from sunledger.plant.phrases import counted

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_LONGEST_QUOTE = 80


def tidy(text: str) -> str:
    """Returns the text with single spaces, and with look-alike characters such as ℃ and ㎡ spelt out."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    return " ".join(text.split())


def squeeze(text: str) -> str:
    """Returns the form in which names are compared: without case and spacing."""
    return tidy(text).replace(" ", "").casefold()


def quoted(text: str) -> str:
    shown = " ".join(text.split())
    return f'"{shown[:_LONGEST_QUOTE]}…"' if len(shown) > _LONGEST_QUOTE else f'"{shown}"'


def listed(texts: Iterable[str], most: int = 12) -> str:
    items = list(texts)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest


def first_notes(notes: list[str], most: int) -> list[str]:
    """Returns the first notes, with a last one that counts the rest."""
    return notes if len(notes) <= most else [*notes[:most], f"{counted(len(notes) - most, 'more note')} left out."]


def bare_words(text: str) -> str:
    """Returns the text without case and punctuation."""
    return re.sub(r"[\W_]+", " ", text).strip().casefold()
