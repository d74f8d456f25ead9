"""Archives what is new in a plant's folder. The inbox itself is never changed."""

import time
from dataclasses import replace

from sunledger.connectors import limits
from sunledger.connectors.reading import too_large
from sunledger.engine.folders import files_in
from sunledger.plant.patterns import sources_of
from sunledger.stages.run import Run
from sunledger.stages.setup import Setup
from sunledger.store.archive import Arrival, latest
from sunledger.store.freshness import Stamp, stamp_of
from sunledger.store.records import dump, load_or

_RESTED_NS = 2 * 10**9
"""A file changed more recently could change again without its time showing it."""

_ARCHIVING_THREADS = 4
"""They mostly wait for the disk."""

_Seen = dict[str, Stamp]


def has_rested(stamp: Stamp, seconds: float) -> bool:
    """A time in the future comes from a wrong clock, and says nothing."""
    return not any(0 <= time.time_ns() - changed < seconds * 1e9 for changed in stamp[1:])


def archive_inbox(run: Run, setup: Setup) -> dict[str, int]:
    log, seen_path = run.archive.log(setup.id), run.workspace.work(setup.id) / "inbox.json"
    before, seen = latest(log.exports), load_or(seen_path, _Seen, {})
    present = [path for path in files_in(setup.folder) if path not in setup.files]
    matched = [path for path in present if sources_of(setup.plant, path)]
    _mention_strays(run, setup, sorted({path for path in present if path.startswith("inbox/")} - set(matched)))
    now: _Seen = {}
    problems = run.rejections.setdefault(setup.id, [])

    def keep(path: str) -> Arrival | None:
        try:
            path.encode()
            state = stamp_of(setup.folder / path)
            if state[0] > limits.UNPACKED_BYTES:
                problems.append(f"{setup.shown(path)}: {too_large()}")
                return None
            unchanged = seen.get(path) == state and path in before and run.archive.holds(before[path])
            rested = unchanged or has_rested(state, run.options.rest_seconds)
            data = (setup.folder / path).read_bytes() if rested and not unchanged else None
            if not rested or (data is not None and stamp_of(setup.folder / path) != state):
                run.warnings.append(f"{setup.shown(path)}: still being written, so it waits for the next run.")
                return None
        except OSError as error:
            run.unopened.add(setup.id)
            problems.append(f"{setup.shown(path)}: cannot be opened: {error.strerror}. Check its permissions.")
            return None
        except UnicodeError:
            problems.append(f"{setup.shown(ascii(path)[1:-1])}: its name is not UTF-8. Rename it.")
            return None
        if time.time_ns() - state[1] > _RESTED_NS:
            now[path] = state
        return None if data is None else run.archive.keep(path, data, before.get(path))

    kept = run.in_parallel(f"{setup.id}: archiving", matched, keep, _ARCHIVING_THREADS)
    new = tuple(arrival for arrival in kept if arrival is not None and arrival is not before.get(arrival.path))
    run.archive.save_log(setup.id, replace(log, exports=log.exports + new))
    run.workspace.write(seen_path, dump(dict(sorted(now.items())), _Seen))
    run.new_files[setup.id] = len(new)
    return {"new_files": len(new), "archived_files": len(log.exports) + len(new)}


def _mention_strays(run: Run, setup: Setup, strays: list[str]) -> None:
    if strays:
        more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
        run.warnings.append(
            f"{', '.join(map(setup.shown, strays[:5]))}{more}: not read, because no source matches. "
            f"Add a [[sources]] table, or widen files, in {setup.shown('plant.toml')}."
        )
