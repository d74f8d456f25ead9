"""Which files reach into a month, and which of them prevails."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from sunledger.stages.readings.parsing import Outcome, Reading
from sunledger.store.lineage import Merit, Rank


def ranks_by_month(readings: Sequence[Reading], outcomes: Mapping[str, Outcome]) -> dict[str, dict[str, Rank]]:
    """For each month its files' keys, in rising order of precedence."""
    ranks, months = _ranks(readings, outcomes), defaultdict[str, dict[str, Rank]](dict)
    for key in sorted(ranks, key=lambda key: (ranks[key], key)):
        for month in outcomes[key].months:
            months[month][key] = ranks[key]
    return dict(months)


def _ranks(readings: Sequence[Reading], outcomes: Mapping[str, Outcome]) -> dict[str, Rank]:
    """The precedence of each file that has readings. One that a longer version begins with adds nothing."""
    histories: dict[tuple[str, int], list[Reading]] = defaultdict(list)
    for reading in readings:
        histories[reading.arrival.path, reading.source].append(reading)
    ranks: dict[str, Rank] = {}
    for history in histories.values():
        merit: Merit = (-1, -1, -1, "")
        kept: list[tuple[str, Rank]] = []
        contained = 0
        for reading in history:
            outcome = outcomes[reading.key]
            contained *= reading.arrival.extends
            if outcome.months:
                merit = max(
                    merit, (outcome.revised_at, outcome.last_reading, outcome.value_count, reading.arrival.sha256)
                )
                kept[len(kept) - contained :] = [(reading.key, Rank(merit, reading.version, reading.source))]
                contained = 1
        for key, rank in kept:
            ranks[key] = max(rank, ranks.get(key, rank))
    return ranks
