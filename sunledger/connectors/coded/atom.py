"""The Atom feed around Green Button data: its entries, and how their links tie them together."""

import re
from collections import defaultdict
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from sunledger.connectors.coded.clock import iso_time
from sunledger.connectors.coded.text import EXPORT_AGAIN, markup_text
from sunledger.errors import RejectedFileError

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
# One feed mixes absolute and relative links to the same resource.
_LINK_PREFIX = re.compile(r"^.*/resource/|^\w+://[^/]*")


@dataclass(frozen=True)
class Entry:
    place: str
    title: str
    own: str
    up: str
    related: frozenset[str]
    resources: list[Element]

    def id_after(self, kind: str) -> str:
        match = re.search(rf"{kind}/([^/]+)", self.own or self.up)
        return match[1] if match else ""

    def is_linked_from(self, other: "Entry") -> bool:
        return not other.related.isdisjoint((self.own, self.up))

    def lies_below(self, other: "Entry") -> bool:
        return bool(other.own) and (self.own or self.up).startswith(other.own + "/")


class Feed:
    def __init__(self, data: bytes) -> None:
        root = _parsed(data)
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        for position, element in enumerate(list(root.iter("entry")) or [root], 1):
            links = [(link.get("rel"), _path(link.get("href", ""))) for link in element.iterfind("link")]
            related = frozenset(path for relation, path in links if relation == "related" and path)
            own, up, title = dict(links).get("self", ""), dict(links).get("up", ""), child_text(element, "title")
            for kind in _KINDS:
                # Some senders wrap a list of blocks in one more element of the same name.
                if resources := [found for found in element.iter(kind) if found.find(kind) is None]:
                    for group in [resources] if kind == "IntervalBlock" else [[one] for one in resources]:
                        self.entries[kind].append(Entry(f"entry {position}", title, own, up, related, group))
        times = (iso_time(element.text, "UTC") for element in root.iter("updated"))
        self.updated_at = max((moment.timestamp() for moment in times if moment), default=None)

    def reading_types(self, block: Entry) -> list[Entry]:
        """The types that a block's links lead to; all of the feed's where they lead nowhere."""
        types, owners = self.entries["ReadingType"], [block, *self._parents(block, "MeterReading")]
        named = [one for one in types if any(one.own in owner.related for owner in owners)]
        return named or [one for one in types if any(map(one.lies_below, owners))] or types

    def usage_point(self, block: Entry) -> Entry | None:
        points = self._parents(block, "UsagePoint") or [
            point for reading in self._parents(block, "MeterReading") for point in self._parents(reading, "UsagePoint")
        ]
        if not points and block.id_after("UsagePoint") and len(self.entries["UsagePoint"]) > 1:
            return None
        points = points or self.entries["UsagePoint"]
        if len({point.own or point.place for point in points}) > 1:
            raise RejectedFileError(
                f"{block.place}: the links do not say which of {len(points)} usage points these readings are of. "
                "Download each meter's data on its own."
            )
        return points[0] if points else None

    def _parents(self, child: Entry, kind: str) -> list[Entry]:
        candidates = self.entries[kind]
        linked, above = list(filter(child.is_linked_from, candidates)), list(filter(child.lies_below, candidates))
        return [one for one in linked if one in above] or linked or above


def child_text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _parsed(data: bytes) -> Element:
    """The document without its namespaces, which senders prefix and misspell in many ways."""
    try:
        root: Element = fromstring(markup_text(data).lstrip())
    except DefusedXmlException:
        raise RejectedFileError(
            "the XML declares entities, which are never expanded. Download the feed again, and leave it unedited."
        ) from None
    except (ParseError, ValueError) as error:
        raise RejectedFileError(f"the XML is cut short or damaged ({error}). {EXPORT_AGAIN}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _path(link: str) -> str:
    return _LINK_PREFIX.sub("", link.strip()).strip("/")
