"""What the commands that study one plant have in common."""

from pathlib import Path
from typing import Annotated

import typer

from sunledger.cli.terminal import say
from sunledger.errors import SunledgerError
from sunledger.store.workspace import Workspace

WeatherOption = Annotated[Path | None, typer.Option(help="An EPW or TMY3 file, to use in place of measurements.")]
TiltOption = Annotated[float | None, typer.Option(min=0, max=90, help="With --weather: the array's tilt.")]
AzimuthOption = Annotated[float | None, typer.Option(min=0, max=360, help="With --weather: clockwise from north.")]


def check_plane(weather: Path | None, tilt: float | None, azimuth: float | None) -> None:
    """Refuses a plane that comes without a weather file."""
    if weather is None and (tilt is not None or azimuth is not None):
        raise SunledgerError("--tilt and --azimuth go with --weather. Measured plants take them from plant.toml.")


def bring_up_to_date(workspace: Workspace, plant: str) -> bool:
    """Runs the plant, so that an answer follows plant.toml as it is now. Returns whether a file is rejected."""
    from sunledger.cli.progress import TerminalObserver
    from sunledger.pipelines.execution import run_plants

    with TerminalObserver() as observer:
        outcome = run_plants(workspace, [plant], observer).outcomes[plant]
    if outcome.failure:
        raise SunledgerError(outcome.failure)
    if rejected := len(outcome.rejections):
        say(f"{rejected} of this plant's files are rejected and left out. `sunledger run` says why.", "red")
    return rejected > 0
