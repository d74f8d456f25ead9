"""Findings joined into events: one fault is one event, across nights, month ends and inverters."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from sunledger.analytics.findings import Event, Finding, chains

_MOSTLY = 0.8  # Of a finding's hours: where the whole plant had the fault for as many, it is the plant's.
_CLOCK_MARGIN = 2 * 86400  # Seconds.
_SEEN_TOGETHER = ("outage", "no_data", "curtailment")
_SAME_TIME_SECONDS = 3600  # Devices on one logger may have rows of up to an hour, so their faults end that far apart.


def join_findings(
    findings: Iterable[Finding], inverters: Collection[str], data_span: tuple[int, int], no_data_minutes: float
) -> list[Event]:
    """Returns the events in order of their start. One that nothing has ended by the end of the data is open."""
    first, last = data_span

    def kind_of(finding: Finding) -> tuple[str, str, str]:
        is_cause = finding.kind in ("underperformance", "clock_shift")  # Otherwise a reason is only evidence.
        return finding.device, finding.kind, f"{finding.reason if is_cause else ''} {finding.subject}"

    ordered = sorted(findings, key=lambda finding: (kind_of(finding), finding.started_at))
    joined = [_merged(chain) for _, group in groupby(ordered, kind_of) for chain in chains(list(group), by_reach=True)]
    joined = [finding for finding in joined if not _is_a_short_gap(finding, first, last, no_data_minutes)]

    groups = [[finding] for finding in joined if not _is_shared(finding, inverters)]
    shared = [finding for finding in joined if _is_shared(finding, inverters)]
    shared.sort(key=lambda finding: (kind_of(finding)[1:], finding.started_at))
    for _, group in groupby(shared, lambda finding: kind_of(finding)[1:]):
        for chain in chains(list(group), by_reach=False):
            # That all were down, silent or curtailed at once is known. Other faults are the plant's if most have them.
            together = chain[0].kind in _SEEN_TOGETHER or 2 * len(_devices(chain)) > len(inverters)
            groups += [chain] if together else [[finding] for finding in chain]
    events = []
    for members in groups:
        finding = _merged(members)
        is_open = finding.kind != "counter_reset" and finding.extent[1] >= last and _is_recent(finding, last)
        end = last if is_open else min(finding.ended_at, last)
        events.append(Event(replace(finding, ended_at=end), _devices(members), is_open))
    plant_wide = [event.finding for event in events if event.plant_wide]
    events = [event for event in events if not _is_part_of_another(event, plant_wide)]
    events = [event for event in events if not _shares_the_inverters_clock(event, events, inverters)]
    return sorted(events, key=lambda event: (event.finding.started_at, event.finding.kind, event.devices))


def _devices(findings: Sequence[Finding]) -> tuple[str, ...]:
    return tuple(sorted({finding.device for finding in findings}))


def _is_part_of_another(event: Event, plant_wide: Sequence[Finding]) -> bool:
    """A sensor or meter that is silent just when all inverters are has their logger's fault."""
    finding = event.finding
    if event.plant_wide or finding.kind != "no_data":
        return False
    return any(
        max(abs(other.started_at - finding.started_at), abs(other.ended_at - finding.ended_at)) <= _SAME_TIME_SECONDS
        for other in plant_wide
        if other.kind == finding.kind
    )


def _shares_the_inverters_clock(event: Event, events: Sequence[Event], inverters: Collection[str]) -> bool:
    """A sensor that is shifted while the inverters are has their logger's fault, though dull days hide it in one."""
    shift = event.finding
    if shift.kind != "clock_shift" or shift.device in inverters:
        return False
    return any(
        max(other.finding.extent[0] - shift.started_at, shift.ended_at - other.finding.extent[1]) <= _CLOCK_MARGIN
        for other in events
        if other.finding.reason == shift.reason and (other.plant_wide or {*other.devices} == {*inverters})
        if other is not event
    )


def _is_shared(finding: Finding, inverters: Collection[str]) -> bool:
    if finding.kind in ("clock_shift", "unit_mismatch"):
        return finding.device in inverters
    return finding.device in inverters and finding.hours > 0 and finding.shared_hours >= _MOSTLY * finding.hours


def _is_recent(finding: Finding, last: int) -> bool:
    """Some faults reach on by a margin, which a sound day has already disproved."""
    margins = {"sensor_fault": 18 * 3600, "curtailment": 1, "derating": 86_400}
    return last - finding.ended_at < margins.get(finding.kind, math.inf)


def _is_a_short_gap(finding: Finding, first: int, last: int, minutes: float) -> bool:
    """The months at either end reach beyond the data, and what lies there is not missing."""
    inside = min(finding.ended_at, last) - max(finding.started_at, first)
    return finding.kind == "no_data" and min(inside / 60, finding.hours * 60) <= minutes


def _merged(findings: Sequence[Finding]) -> Finding:
    lost = [finding.lost_kwh for finding in findings if not math.isnan(finding.lost_kwh)]
    values = [finding.lost_value for finding in findings if not math.isnan(finding.lost_value)]
    telling = max(findings, key=lambda finding: (finding.reason is not None, finding.ended_at - finding.started_at))
    return replace(
        telling,
        started_at=min(finding.started_at for finding in findings),
        ended_at=max(finding.ended_at for finding in findings),
        reach=(min(finding.extent[0] for finding in findings), max(finding.extent[1] for finding in findings)),
        lost_kwh=sum(lost) if lost else math.nan,
        lost_value=sum(values) if values else math.nan,
        hours=sum(finding.hours for finding in findings),
        shared_hours=sum(finding.shared_hours for finding in findings),
    )
