"""`sunledger add`"""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunledger.cli.options import WorkspaceOption, checked_zone
from sunledger.cli.terminal import say, show
from sunledger.errors import WorkspaceError
from sunledger.store.workspace import DESCRIPTION_FILE, Workspace

if TYPE_CHECKING:
    from sunledger.plant.description import Plant

_PLANT_ID = re.compile(r'[^./\\:*?"<>|\s\x00-\x1f][^/\\:*?"<>|\x00-\x1f]{0,99}(?<![ .])')
_MOST_SHOWN = 10


def add(
    plant: Annotated[str, typer.Argument(metavar="PLANT", help="Its id, which names its folder under plants/.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Exports, or folders of them.")],
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The plant's, such as Europe/Rome. Default: ask.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Copy exports to a plant's inbox, and write its plant.toml if it has none."""
    from sunledger.connectors.wording import listed
    from sunledger.engine.folders import files_in
    from sunledger.onboarding.copying import copy_in, find_files
    from sunledger.onboarding.folder import Folder
    from sunledger.onboarding.plant_file import needs_of, plant_text, sources_text
    from sunledger.plant.parsing import parse_plant
    from sunledger.plant.patterns import sources_of
    from sunledger.plant.phrases import counted
    from sunledger.stages.setup import read_profiles

    if not _PLANT_ID.fullmatch(plant):
        raise WorkspaceError(f'"{plant}" cannot name a folder. Give the plant\'s id first: sunledger add roof FILE...')
    chosen = Workspace.at(workspace)
    folder, label = chosen.plant_folder(plant), f"plants/{plant}/{DESCRIPTION_FILE}"
    found, profiles = find_files(chosen, folder / "inbox", files), read_profiles(chosen, {})
    description = folder / DESCRIPTION_FILE
    described = parse_plant(description.read_bytes(), label) if description.exists() else None
    zone = described.timezone if described else checked_zone(timezone or _ask_for_zone())

    copies = [copy_in(chosen, file, folder / "inbox" / place) for file, place in found]
    say(f"Copied {sum(map(bool, copies)):,} of {len(copies):,} files to plants/{plant}/inbox.")
    paths = [f"inbox/{name}" for name in files_in(folder / "inbox")]
    new = [path for path in paths if not (described and sources_of(described, path))]
    if new:
        say("Reading them, to see what they hold.")
    sorted_out = Folder(new, lambda path: (folder / path).read_bytes(), zone, profiles)
    _say_some([f"Not read: {path}: {why}" for path, why in sorted_out.unread.items()])
    inverters, meters = sorted_out.devices("inverter"), sorted_out.devices("meter")
    for noun, names in (("inverter", inverters), ("meter", meters)):
        if names:
            say(f"Found {counted(len(names), noun)}: {listed(names, 4)}.")
    sources = sources_text(sorted_out.proposals, paths)
    needs = list(dict.fromkeys(need for proposal in sorted_out.proposals for need in needs_of(proposal)))
    if described:
        say(f"{label} exists, and is left as it is" + (f", in {zone}." if timezone not in (None, zone) else "."))
        steps = _offer(sources, inverters, described) if sorted_out.proposals else []
    elif sorted_out.proposals:
        with description.open("x", encoding="utf-8") as file:
            file.write(plant_text(plant, zone, sources, inverters, meters))
        say(f"Wrote {label}. Give it dc_kwp for PR, the position for daylight, and a tariff for losses in money.")
        steps = []
    else:
        say(f"No file could be read, so {label} is not written. Add other exports, or write it by hand.", "red")
        raise typer.Exit(1)
    _say_some([f"Needed: {need}" for need in needs])
    steps += [f"Settle what is marked NEEDED in {label}."] if needs else []
    command = shlex.join(["sunledger", "run", plant, *(["--workspace", str(workspace)] if workspace else [])])
    say(" ".join([*steps, f"{'Then' if steps else 'Next'}: {command}"]))


def _offer(sources: str, inverters: Sequence[str], described: "Plant") -> list[str]:
    """Prints the sources that a description lacks. Returns what is left to do."""
    from sunledger.connectors.wording import listed

    say("Some files match none of its sources. Add this to it:", "yellow")
    show(sources)
    if new := [name for name in inverters if described.device_id(name, "inverter") not in described.listed_inverters]:
        say(f"If older files have other names for {listed(new, 4)}, give aliases, or each counts twice.", "yellow")
    return ["Paste the sources in."]


def _ask_for_zone() -> str:
    try:
        return str(typer.prompt("The plant's time zone, such as Europe/Rome", err=True))
    except typer.Abort:
        raise WorkspaceError("The plant's time zone is needed. Give it like --timezone Europe/Rome.") from None


def _say_some(messages: Sequence[str]) -> None:
    for message in messages[:_MOST_SHOWN]:
        say(message, "yellow")
    if len(messages) > _MOST_SHOWN:
        say(f"And {len(messages) - _MOST_SHOWN:,} more like these.", "yellow")
