"""Archives what is new in a plant's folder. The inbox itself is never changed."""

import time
from collections.abc import Sequence
from dataclasses import replace

from sunledger.connectors import limits
from sunledger.connectors.reading import too_large
from sunledger.engine.context import StageContext
from sunledger.engine.failures import describe_os_error
from sunledger.engine.folders import files_in
from sunledger.engine.freshness import Stamp, stamp_of
from sunledger.engine.outcome import Rejection
from sunledger.plant.patterns import sources_of
from sunledger.stages.run import PlantRun
from sunledger.stages.setup import Setup
from sunledger.store.archive import Archive
from sunledger.store.arrivals import Arrival, latest
from sunledger.store.compaction import compact
from sunledger.store.records import dump, load_or

_RESTED_NS = 2 * 10**9
"""A file changed more recently could change again without its time showing it."""

_ARCHIVING_THREADS = 4
"""They mostly wait for the disk."""
_STRAYS_NAMED = 5

_Seen = dict[str, tuple[Stamp, Stamp | None]]
"""By path: the stamps of the file and of its archived copy. If either changes, the two are compared again."""


def has_rested(stamp: Stamp, seconds: float) -> bool:
    """Returns whether a file has not changed for so long. A time in the future is a wrong clock's."""
    return not any(0 <= time.time_ns() - changed < seconds * 1e9 for changed in stamp[1:])


def archive_inbox(context: StageContext, setup: Setup) -> dict[str, int]:
    """Archives the new and changed files that a source matches, and notes those that cannot be."""
    log, seen_path = context.archive.log(setup.id), context.folder / "inbox.json"
    before, seen = latest(log.exports), load_or(seen_path, _Seen, {})
    present = [path for path in files_in(setup.folder) if path not in setup.files]
    matched = [path for path in present if sources_of(setup.plant, path)]
    _mention_strays(context, setup, sorted({path for path in present if path.startswith("inbox/")} - set(matched)))
    now: _Seen = {}

    def reject(path: str, reason: str) -> None:
        context.outcome.rejections.append(Rejection(setup.shown(path), reason))

    def archived(arrival: Arrival) -> Stamp | None:
        return stamp_of(copy) if (copy := context.archive.path(arrival.sha256)).exists() else None

    def keep(path: str) -> Arrival | None:
        try:
            path.encode()
            state = stamp_of(setup.folder / path)
            if state[0] > limits.UNPACKED_BYTES:
                reject(path, str(too_large()))
                return None
            unchanged = path in before and seen.get(path) == (state, archived(before[path]))
            rested = unchanged or has_rested(state, context.options.rest_seconds)
            data = (setup.folder / path).read_bytes() if rested and not unchanged else None
            if not rested or (data is not None and stamp_of(setup.folder / path) != state):
                context.outcome.warnings.append(
                    f"{setup.shown(path)}: still being written, so it waits for the next run."
                )
                return None
        except OSError as error:
            context.outcome.has_unopened_file = True
            reject(path, f"cannot be opened: {error.strerror}. Check its permissions.")
            return None
        except UnicodeError:
            reject(ascii(path)[1:-1], "its name is not UTF-8. Rename it.")
            return None
        is_settled = time.time_ns() - state[1] > _RESTED_NS
        arrival = before[path] if data is None else context.archive.keep(path, data, before.get(path))
        if is_settled:
            now[path] = seen[path] if data is None else (state, archived(arrival))
        return arrival

    kept = context.in_parallel("archiving", matched, keep, _ARCHIVING_THREADS)
    new = tuple(arrival for arrival in kept if arrival is not None and arrival is not before.get(arrival.path))
    context.archive.save_log(setup.id, replace(log, exports=log.exports + new))
    context.workspace.write(seen_path, dump(dict(sorted(now.items())), _Seen))
    context.outcome.new_files += len(new)
    return {"new_files": len(new), "archived_files": len(log.exports) + len(new)}


def compact_archive(run: PlantRun, plants: Sequence[str]) -> None:
    """Compacts the archive while no worker adds to it: plants share its files."""
    try:
        compact(Archive(run.workspace), plants)
    except OSError as error:
        run.shared_warnings.append(f"store/raw could not be compacted: {describe_os_error(error)}")


def _mention_strays(context: StageContext, setup: Setup, strays: list[str]) -> None:
    if strays:
        more = f" and {len(strays) - _STRAYS_NAMED} more" if len(strays) > _STRAYS_NAMED else ""
        context.outcome.warnings.append(
            f"{', '.join(map(setup.shown, strays[:_STRAYS_NAMED]))}{more}: not read, because no source matches. "
            f"Add a [[sources]] table, or widen files, in {setup.shown('plant.toml')}."
        )
