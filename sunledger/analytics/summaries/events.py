"""Findings joined into events: one fault is one event, across nights, month ends and inverters."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from sunledger.analytics.findings import Event, Finding, chains

_MOSTLY = 0.8
_CLOCK_MARGIN = 2 * 86400
_SEEN_TOGETHER = ("outage", "no_data", "curtailment")


def join_findings(
    findings: Iterable[Finding], inverters: Collection[str], data_span: tuple[int, int], no_data_minutes: float
) -> list[Event]:
    """An event that nothing has ended by the end of the data is open, and ends there."""
    first, last = data_span

    def kind_of(finding: Finding) -> tuple[str, str, str]:
        is_cause = finding.kind in ("underperformance", "clock_shift")  # Otherwise a reason is only evidence.
        return finding.device, finding.kind, f"{finding.reason if is_cause else ''} {finding.subject}"

    joined = []
    for _, group in groupby(sorted(findings, key=lambda one: (kind_of(one), one.started_at)), kind_of):
        joined += [_merged(chain) for chain in chains(list(group), by_reach=True)]
    joined = [one for one in joined if one.kind != "no_data" or _is_a_silence(one, first, last, no_data_minutes)]

    groups = [[one] for one in joined if not _is_shared(one, inverters)]
    shared = sorted(
        (one for one in joined if _is_shared(one, inverters)), key=lambda one: (kind_of(one)[1:], one.started_at)
    )
    for _, group in groupby(shared, lambda one: kind_of(one)[1:]):
        for chain in chains(list(group), by_reach=False):
            # That all were down, silent or held at once is known. Other faults are the plant's if most have them.
            together = chain[0].kind in _SEEN_TOGETHER or 2 * len({one.device for one in chain}) > len(inverters)
            groups += [chain] if together else [[one] for one in chain]
    events = []
    for members in groups:
        finding = _merged(members)
        is_open = finding.kind != "counter_reset" and finding.extent[1] >= last and _is_recent(finding, last)
        end = last if is_open else min(finding.ended_at, last)
        events.append(Event(replace(finding, ended_at=end), tuple(sorted({one.device for one in members})), is_open))
    plant_wide = [event for event in events if event.plant_wide]
    events = [event for event in events if not _is_part_of_another(event, plant_wide)]
    return sorted(events, key=lambda event: (event.finding.started_at, event.finding.kind, event.devices))


def _is_part_of_another(event: Event, plant_wide: Sequence[Event]) -> bool:
    """A sensor or meter that is silent or shifted just when all inverters are has their logger's fault."""
    own = event.finding
    if event.plant_wide or own.kind not in ("no_data", "clock_shift"):
        return False
    if own.kind == "clock_shift":  # Each device may show it on other days, as dull ones hide it.
        alike = (other.finding.extent for other in plant_wide if other.finding.reason == own.reason)
        return any(max(start - own.started_at, own.ended_at - end) <= _CLOCK_MARGIN for start, end in alike)
    return any(
        other.finding.kind == own.kind
        and max(abs(other.finding.started_at - own.started_at), abs(other.finding.ended_at - own.ended_at)) <= 3600
        for other in plant_wide
    )


def _is_shared(finding: Finding, inverters: Collection[str]) -> bool:
    if finding.kind in ("clock_shift", "unit_mismatch"):
        return finding.device in inverters
    return finding.device in inverters and finding.hours > 0 and finding.shared_hours >= _MOSTLY * finding.hours


def _is_recent(finding: Finding, last: int) -> bool:
    """Some faults reach on by a margin, which a sound day has already disproved."""
    margins = {"sensor_fault": 18 * 3600, "curtailment": 1}
    return last - finding.ended_at < margins.get(finding.kind, math.inf)


def _is_a_silence(finding: Finding, first: int, last: int, minutes: float) -> bool:
    """The months at either end reach beyond the data, and what lies there is not missing."""
    inside = min(finding.ended_at, last) - max(finding.started_at, first)
    return min(inside / 60, finding.hours * 60) > minutes


def _merged(findings: Sequence[Finding]) -> Finding:
    lost = [one.lost_kwh for one in findings if not math.isnan(one.lost_kwh)]
    values = [one.lost_value for one in findings if not math.isnan(one.lost_value)]
    telling = max(findings, key=lambda one: (one.reason is not None, one.ended_at - one.started_at))
    return replace(
        telling,
        started_at=min(one.started_at for one in findings),
        ended_at=max(one.ended_at for one in findings),
        reach=(min(one.extent[0] for one in findings), max(one.extent[1] for one in findings)),
        lost_kwh=sum(lost) if lost else math.nan,
        lost_value=sum(values) if values else math.nan,
        hours=sum(one.hours for one in findings),
        shared_hours=sum(one.shared_hours for one in findings),
    )
