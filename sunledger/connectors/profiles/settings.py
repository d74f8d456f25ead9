"""Merges what a profile, a file's own preamble and the user's source say. The user has the last word."""

import re
from dataclasses import replace
from typing import Any

from sunledger.connectors.conventions import Conventions
from sunledger.connectors.matching import match_names
from sunledger.connectors.profiles.model import Profile, Settings, captures, filled
from sunledger.connectors.profiles.recognition import Recognised
from sunledger.connectors.request import ReadRequest
from sunledger.connectors.wording import quoted, tidy
from sunledger.errors import RejectedFileError
from sunledger.plant.model import known_zone

_FIXED_OFFSET = re.compile(r"(?:UTC|GMT) ?(?:([-+]) ?(\d\d?)(?::?00)?)?", re.IGNORECASE)


def apply_profile(profile: Profile, found: Recognised | None, request: ReadRequest) -> tuple[ReadRequest, list[str]]:
    """Returns the request as the profile completes it, and the notes that go with it."""
    source = request.source
    keys, notes = _settings(profile, found.top if found else "")
    if day := keys.pop("date", None):
        # Rows that hold only a time are dated as those of a file that is named after its day.
        request, keys["date_from"] = replace(request, name=day), "filename"

    def column(text: str | None) -> str | None:
        cells = found.cells if found else []
        return next((cell for cell in cells if text and profile.pattern(text).fullmatch(tidy(cell))), None)

    conventions = Conventions(
        format=profile.name,
        date_order=keys.pop("date_order", None),
        decimal=keys.pop("decimal", None),
        mark_column=column(profile.mark_column),
        marks=profile.marks,
        tag_details=() if source.columns else tuple(filter(None, map(column, profile.tag_details))),
        dates_close_counters=profile.dates_close_counters,
        tariff_registers=profile.tariff_registers,
    )
    keys |= {"time": tuple(filter(None, map(column, profile.time))), "device_column": column(profile.device_column)}
    tag, value = column(profile.tag_column), column(profile.value_column)
    # A mapping of the value column itself means that the user reads the table by its columns.
    if tag and value and not match_names((value,), tuple(source.columns))[0]:
        keys |= {"tag_column": tag, "value_column": value}
    if source.device or source.device_column:
        keys |= {"device": None, "device_column": None}
    keys = {key: value for key, value in keys.items() if value and key not in source.model_fields_set}
    if profile.budget:
        # A simulated year keeps no summer time, and only its own dates matter.
        keys["timezone"] = "UTC"
        request = replace(request, plant=request.plant.model_copy(update={"timezone": "UTC"}))
    elif "timezone" in keys:
        keys["timezone"] = _zone(keys["timezone"], request)
    keys |= {"missing": (*source.missing, *profile.missing), "status": source.status | profile.status | source.status}
    return replace(request, source=source.model_copy(update=keys), conventions=conventions), notes


def _settings(profile: Profile, top: str) -> tuple[dict[str, Any], list[str]]:
    """Of the statements that the file makes, the first to give a key counts; then the profile's own key."""
    said = [(one, captures(found)) for one in profile.stated if (found := profile.pattern(one.text).search(top))]
    keys: dict[str, Any] = {}
    notes = []
    everything: list[tuple[Settings, dict[str, str]]] = [*said, (profile, {})]
    for settings, captured in everything:
        own = {key: filled(text, captured) for key in Settings.model_fields if (text := getattr(settings, key))}
        notes += [own.pop("note")] if "note" in own else []
        keys = own | keys
    return keys, notes


def _zone(stated: str, request: ReadRequest) -> str:
    zone = stated
    if fixed := _FIXED_OFFSET.fullmatch(stated):
        # The IANA names have the opposite sign.
        zone = f"Etc/GMT{'-' if fixed[1] == '+' else '+'}{int(fixed[2] or 0)}"
    try:
        return known_zone(zone)
    except ValueError:
        raise RejectedFileError(
            f"the file gives its time zone as {quoted(stated)}, which is not known. "
            f"Set timezone in {request.source_label}."
        ) from None
