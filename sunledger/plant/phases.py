"""Three-phase measuring points: their keys in plant.toml, and the sampled records that they give."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from sunledger.arrays import Floats
from sunledger.plant.model import Model, Positive

LINES = ("l1", "l2", "l3")
PHASE_VOLTAGES = ("voltage_l1", "voltage_l2", "voltage_l3")
LINE_VOLTAGES = ("voltage_l12", "voltage_l23", "voltage_l31")
CURRENTS = ("current_l1", "current_l2", "current_l3")
NEUTRAL = "current_n"
SAMPLED_SIGNALS = (*PHASE_VOLTAGES, *LINE_VOLTAGES, *CURRENTS, NEUTRAL)


def _upper(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


Phase = Annotated[Literal["L1", "L2", "L3"], BeforeValidator(_upper)]


class Circuit(Model):
    """`[circuits.<device>]`: what is known of the conductors that an inverter, meter or analyser measures."""

    wires: Literal[3, 4] | None = None
    rated_current_a: Positive | None = None
    voltage_v: Positive | None = None  # Nominal, line to line, where it is not the plant's grid_voltage_v.
    site_load: bool = False


@dataclass(frozen=True)
class SampledRecord:
    """Evenly spaced samples of one circuit, in primary volts and amperes. NaN is a missing or clipped sample."""

    device: str
    started_at: float  # Of the first sample, in seconds since 1970.
    rate_hz: float
    signals: tuple[str, ...]
    samples: Floats  # Shape (signals, samples).
    skew_s: tuple[float, ...]  # How long after the nominal instant each signal is sampled.
