"""Sunledger tells the people who run PV plants where every kWh went.

The names in `__all__` are the public Python API. All else in the package is private, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sunledger.api.frames import analyse, performance_ratio
    from sunledger.api.models import degradation_rate, fit_efficiency, unbalance
    from sunledger.api.views import Views, open_workspace
    from sunledger.errors import SunledgerError

__all__ = [
    "SunledgerError",
    "Views",
    "analyse",
    "degradation_rate",
    "fit_efficiency",
    "open_workspace",
    "performance_ratio",
    "unbalance",
]

_MODULES = ("errors", "api.views", "api.models", "api.frames")
"""Imported on first use, the lightest first: the command line passes through here too, and must start at once."""


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module in _MODULES if name in __all__ else ():
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
