"""Which files reach into a month, and which of them prevails."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from sunledger.stages.readings.parsing import ParseResult, SourceFile
from sunledger.store.lineage import Merit, Rank


def ranks_by_month(files: Sequence[SourceFile], results: Mapping[str, ParseResult]) -> dict[str, dict[str, Rank]]:
    """Returns for each month its files' keys, in rising order of precedence."""
    ranks, months = _ranks(files, results), defaultdict[str, dict[str, Rank]](dict)
    for key in sorted(ranks, key=lambda key: (ranks[key], key)):
        for month in results[key].months:
            months[month][key] = ranks[key]
    return dict(months)


def _ranks(files: Sequence[SourceFile], results: Mapping[str, ParseResult]) -> dict[str, Rank]:
    """The precedence of each file that has readings."""
    histories: dict[tuple[str, int], list[SourceFile]] = defaultdict(list)
    for file in files:
        histories[file.arrival.path, file.source].append(file)
    ranks: dict[str, Rank] = {}
    for history in histories.values():
        merit: Merit = (-1, -1, -1, "")
        for file in history:
            result = results[file.key]
            if result.months:
                merit = max(merit, (result.revised_at, result.last_reading, result.value_count, file.arrival.sha256))
                rank = Rank(merit, file.version, file.source)
                ranks[file.key] = max(rank, ranks.get(file.key, rank))
    return ranks
