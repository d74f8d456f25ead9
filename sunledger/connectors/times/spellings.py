"""The ways in which dates and times are written. Everything here works on shapes, whose digits are all 0."""

import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from sunledger.connectors.cells.shapes import shape_of


class Kind(IntEnum):
    NONE = 0
    DATE = 1
    """Year, month and day are each certain."""
    OPEN_DATE = 2
    """Like 03/04/2024. It is held as if day-first until the order is settled."""
    MONTH = 3
    CLOCK = 4
    """A time of day alone."""
    NUMBER = 5
    """An epoch, a spreadsheet serial, a compact date, an hour or a day: its size and the context decide."""
    YEAR = 6


@dataclass(frozen=True)
class Form:
    kind: Kind
    spans: dict[str, tuple[int, int]]
    """Where each part's digits stand, in bytes."""
    month: int = 0
    """The month, where it is named."""
    half_day: str = ""
    """On a 12-hour clock, "a" or "p"."""
    offset_sign: int = 0
    zone: str = ""


# English, German, French, Spanish, Italian, Portuguese, Dutch, Scandinavian, Polish and Turkish, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari styczen stycznia ocak",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego subat",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca mart",
    "april avril abril aprile kwiecien kwietnia nisan",
    "may mai mayo maggio maio mei maj maja mayis",
    "june juni juin junio giugno junho czerwiec czerwca haziran",
    "july juli juillet julio luglio julho lipiec lipca temmuz",
    "august aout agosto augustus augusti sierpien sierpnia agustos",
    "september septembre septiembre setiembre settembre setembro wrzesien wrzesnia eylul",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika ekim",
    "november novembre noviembre novembro listopad listopada kasim",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia aralik",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag "
    "sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves viernes sabado "
    "domingo lunedi martedi mercoledi giovedi venerdi sabato domenica maandag dinsdag woensdag donderdag vrijdag "
    "zaterdag zondag"
)

_WORD = r"[^\W\d_]"
_NAME = rf"(?P<name>{_WORD}{{3,}})\.?"
_YEAR = r"(?P<year>0000|00)"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er)?"
_GAP = r"(?:\sde\s|[-/.,\s]*)"
_BREAK = r"(?:[-/.]\s?|\s)"
_HALF_DAY = r"\s*(?P<half_day>[ap])\.?\s?m\.?"
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h-](?P<minute>00?)"
    # A dash leads to seconds only in 14-30-00. In 14:30-04:00 it starts the offset.
    r"(?:(?:[:.]|(?<=-00)-)(?P<second>00?)(?:[.,:](?P<fraction>0{1,3})0*)?)?|(?=\s*[aph]))"
    rf"(?:{_HALF_DAY}|\s*(?:h|uhr))?"
)
_COMPACT_CLOCK = r"(?P<hour>00)(?P<minute>00)(?P<second>00)?"
_ZONE = (
    r"(?:\s*\(?(?P<zone>z|[a-z]{3,5})\)?)??"
    r"(?:\s*(?P<sign>[-+−])(?P<offset_hour>00?)(?::?(?P<offset_minute>00))?\)?"
    r"(?:\s*[\[(][\w/ +-]+[\])]|\s[a-z]{3,5})?)?"
)
_DATES = (
    (Kind.DATE, r"(?P<year>0000)(?:[-/.年]\s?|\s)(?P<month>00?)(?:[-/.月]\s?|\s)(?P<day>00?)[.日]?"),
    (Kind.OPEN_DATE, rf"(?P<day>00?){_BREAK}(?P<month>00?){_BREAK}{_YEAR}\.?"),
    (Kind.DATE, rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}"),
    (Kind.DATE, rf"{_NAME}{_GAP}{_DAY}[-/.,\s]+{_YEAR}"),
    (Kind.DATE, rf"(?P<year>0000){_GAP}{_NAME}{_GAP}{_DAY}"),
)
_JOINT = r"(?:[T_:]|,?\s+(?:at\s|-\s)?|,)"
_COMPACT_DATE = r"(?P<year>0000)(?P<month>00)(?P<day>00)"
_PATTERNS = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, pattern in (
        (Kind.NUMBER, r"(?P<whole>0{1,10}|0{12,14})(?:(?<!0{12})[.,](?P<fraction>0{1,9})0*|[.,]0|\.)?"),
        (Kind.NUMBER, r"(?P<whole>0{13})(?:000|000000)"),
        *((kind, rf"{date}(?:{_JOINT}{_CLOCK}{_ZONE})?") for kind, date in _DATES),
        *((kind, rf"{_CLOCK},?\s+{date}") for kind, date in _DATES),
        (Kind.DATE, rf"{_COMPACT_DATE}[-T_:\s]?{_COMPACT_CLOCK}{_ZONE}"),
        (Kind.DATE, rf"{_COMPACT_DATE}{_JOINT}{_CLOCK}{_ZONE}"),
        (Kind.DATE, rf"(?P<year>0000)-(?P<month>00)-(?P<day>00)[T_\s]{_COMPACT_CLOCK}{_ZONE}"),
        (Kind.DATE, rf"{_NAME}\s+{_DAY}\s+{_CLOCK}{_ZONE}\s+(?P<year>0000)"),
        (Kind.MONTH, rf"{_NAME}{_GAP}'?{_YEAR}"),
        (Kind.MONTH, rf"(?P<year>0000){_GAP}{_NAME}"),
        (Kind.MONTH, r"(?P<year>0000)[-/年M](?P<month>00?)月?"),
        (Kind.MONTH, r"(?P<month>00?)[-/](?P<year>0000)"),
        (Kind.CLOCK, rf"(?=00?(?:[:h]|\s*[ap]|\.00[.\s])){_CLOCK}{_ZONE}"),
    )
]
_WORDS = ("name", "half_day", "sign", "zone")
_WEEKDAY_FIRST = re.compile(rf"({_WORD}{{2,}})\.?,?\s+")
_WRAPPED = re.compile(r"""(?:=?"|')?(.*?)["']?""", re.DOTALL)
_LONGEST_STAMP = 80


def kind_of(text: str) -> Kind:
    """Returns the kind of date or time that the text spells; `Kind.NONE` if it spells neither."""
    form = form_of(shape_of(text))
    return form.kind if form else Kind.NONE


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    """Returns where the parts of a date or time stand in texts of this shape; None if it is neither."""
    if "0" not in shape or len(shape) > _LONGEST_STAMP or not (bare := _WRAPPED.fullmatch(shape)):
        return None
    starts = [bare.start(1)]
    weekday = _WEEKDAY_FIRST.match(shape, bare.start(1))
    if weekday and any(name.startswith(_unaccented(weekday[1])) for name in _WEEKDAYS.split()):
        starts.append(weekday.end())
    for start in starts:
        for kind, pattern in _PATTERNS:
            if (match := pattern.fullmatch(shape, start, bare.end(1))) and (form := _form(kind, match)):
                return form
    return None


def month_named(word: str) -> int:
    """1 to 12 for a month's name or its first three letters or more, else 0."""
    start = _unaccented(word)
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if len(start) >= 3 and any(name.startswith(start) for name in names.split())
    ]
    return months[0] if len(months) == 1 else 0


def _form(kind: Kind, match: re.Match[str]) -> Form | None:
    found = {part: text for part, text in match.groupdict().items() if text}
    month = month_named(found.get("name", ""))
    if "name" in found and not month:
        return None
    spans = {
        part: (len(match.string[: match.start(part)].encode()), len(match.string[: match.end(part)].encode()))
        for part in found
        if part not in _WORDS
    }
    sign = {"": 0, "+": 1}.get(found.get("sign", ""), -1)
    return Form(kind, spans, month, found.get("half_day", "").lower(), sign, found.get("zone", "").upper())


def _unaccented(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold().replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
