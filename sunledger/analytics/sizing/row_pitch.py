"""The distance between rows."""

import math

_DECLINATION = 23.5  # Degrees, at the solstice, rounded as in the source.


def row_pitch_m(row_length_m: float, tilt: float, latitude: float) -> float | None:
    """The metres from one row's front to the next's that leave none shaded at noon in midwinter (Abu Hani 2018, 5.7).

    a·(sin β·tan(23.5° + |latitude|) + cos β), for rows of length a up the slope that face the equator on level
    ground. None from the polar circles on, where the sun does not rise that day.
    """
    zenith, slope = _DECLINATION + abs(latitude), math.radians(tilt)
    if zenith >= 90:
        return None
    return row_length_m * (math.sin(slope) * math.tan(math.radians(zenith)) + math.cos(slope))
