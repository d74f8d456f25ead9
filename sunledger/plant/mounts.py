"""How an array is held towards the sun."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FixedMount:
    """A plane that does not move. Degrees; azimuth runs clockwise from north."""

    tilt: float = 0.0
    azimuth: float = 180.0


Mount = FixedMount
