"""Applies a profile's `[columns]` to the names of a table's columns or tags."""

from typing import NamedTuple

from sunledger.connectors import limits
from sunledger.connectors.matching import Match
from sunledger.connectors.profiles.model import Rule, captures, filled
from sunledger.connectors.profiles.recognition import Recognised
from sunledger.connectors.request import ForeignContentError, ReadRequest
from sunledger.connectors.wording import quoted, squeeze, tidy
from sunledger.errors import RejectedFileError
from sunledger.plant.signals import SIGNALS
from sunledger.plant.sources import ColumnSpec

_UNITS_IN_WORDS = {"watt": "W", "volt": "V", "amp": "A", "degc": "C", "degf": "F", "meters/second": "m/s"}


class _Hit(NamedTuple):
    rank: int
    rule: Rule
    match: Match
    channel: tuple[str, str, str | None]


class Rules:
    def __init__(self, found: Recognised, request: ReadRequest) -> None:
        self._profile, self._request = found.profile, request
        self._rules: list[tuple[str, Rule, dict[str, str]]] = []
        for text, rule in found.profile.columns.items():
            said = found.profile.pattern(rule.when).search(found.top) if rule.when else None
            if said or not rule.when:
                self._rules.append((text, rule, captures(said) if said else {}))
        self.notes: list[str] = []

    def match(self, names: tuple[str, ...]) -> tuple[Match | None, ...]:
        """Each name takes the first rule that matches it, and each channel the first rule that fills it."""
        hits = {position: hit for position, name in enumerate(names) if (hit := self._hit(tidy(name)))}
        best: dict[tuple[str, str, str | None], int] = {}
        for position, hit in sorted(hits.items(), key=lambda item: item[1].rank):
            first = best.setdefault(hit.channel, position)
            if hits[first].rank < hit.rank:
                del hits[position]
            elif first != position and not hit.rule.several:
                raise RejectedFileError(
                    f"{quoted(names[first])} and {quoted(names[position])} both seem to hold one device's "
                    f"{hit.channel[1]}. Map the columns under [sources.columns] of {self._request.source_label}."
                )
        self.notes += [hit.rule.note for hit in hits.values() if hit.rule.note]
        named = {hit.match.device for hit in hits.values()} - {None}
        if self._request.source.device and len(named) == 1:
            hits = {position: hit._replace(match=hit.match._replace(device=None)) for position, hit in hits.items()}
        return tuple(hits[position].match if position in hits else None for position in range(len(names)))

    def _hit(self, name: str) -> _Hit | None:
        for rank, (text, rule, said) in enumerate(self._rules if 0 < len(name) <= limits.NAME_CHARACTERS else ()):
            if not (found := self._profile.pattern(text).fullmatch(name)):
                continue
            if rule.reject:
                raise ForeignContentError(f"{quoted(name)} {rule.reject}")
            captured = said | captures(found)
            if not (column := self._column(name, rule, captured)):
                return None
            match = Match(text, None if rule.device else captured.get("device"), captured.get("string"), column)
            channel = squeeze(column.device or match.device or ""), column.target()[0].name, match.string
            return _Hit(rank, rule, match, channel)
        return None

    def _column(self, name: str, rule: Rule, captured: dict[str, str]) -> ColumnSpec | None:
        unit = captured.get("unit") or rule.unit
        unit = _UNITS_IN_WORDS.get(squeeze(unit), unit) if unit else None
        device = filled(rule.device, captured) if rule.device else None
        for signal in rule.signal:
            if unit is None and SIGNALS[signal][0].quantity not in ("state", "ratio"):
                continue
            try:
                return ColumnSpec(signal=signal, unit=unit, device=device, counter=rule.counter, scale=rule.scale)
            except ValueError:
                continue
        # Leaving out a temperature is a note, but leaving out energy would understate the totals.
        if any(SIGNALS[signal][0].quantity in ("power", "energy") for signal in rule.signal):
            raise RejectedFileError(
                f"{quoted(name)} holds {' or '.join(rule.signal)}, but its unit {quoted(unit or '')} is not known. "
                f"Map it with its unit under [sources.columns] of {self._request.source_label}."
            )
        return None
