"""What the data did not allow and what would enable it, what was assumed, and what was left out."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sunledger.analytics.numerics.groups import Groups, take
from sunledger.analytics.numerics.unknowns import ratio
from sunledger.analytics.summaries.inventory import Found
from sunledger.analytics.summaries.month_summary import MonthSummary
from sunledger.arrays import Bools, Columns
from sunledger.plant.description import ASSUMED_GAMMA_PCT, ASSUMED_NOCT_C, Inverter, Plant
from sunledger.plant.phrases import some
from sunledger.plant.signals import WHOLE_PLANT

MODEL_COLUMNS = ("device", "dc_kwp", "first_day", "last_day", "curve_source", "array_loss_source", "array_loss_pct")
NO_PR_REASONS = ("no_nameplate", "no_irradiance", "cannot_transpose", "sliver_pr")
_COARSE_SECONDS = 1800
_MOST_OF_THE_ENERGY = 0.9  # A figure that rests on less is remarked on.
_MONTHS_NAMED = 6
_Said = Iterator[tuple[str, str]]  # Reasons with their sentences.


class Note(NamedTuple):
    """A row of `notes`."""

    kind: str
    reason: str
    message: str
    is_warning: bool = False


def some_inverters(names: Collection[str]) -> str:
    """Returns a few of the ids, with the word "inverter" where they are bare numbers."""
    are_bare = not any(letter.isalpha() for name in names for letter in name)
    return f"inverter{'s' * (len(set(names)) > 1)} " * are_bare + some(names)


def notes_for(
    plant: Plant, summaries: Sequence[MonthSummary], found: Found, models: Columns, months: Columns
) -> list[Note]:
    """Returns what was skipped, assumed and left out. `models` is inverter_models, `months` inverter_monthly."""
    reporting = set(found.get("inverter", {}))
    specs = [
        spec for device in sorted(reporting - {WHOLE_PLANT} or reporting) for spec in plant.inverter_periods(device)
    ]
    if reporting == {WHOLE_PLANT} and plant.listed_inverters:
        specs = [spec for periods in plant.listed_inverters.values() for spec in periods]
    weather = set().union(*found.get("weather", {}).values())
    notes = {
        "skipped": [*_skipped(plant, specs, weather, found), *_coarse(summaries)] if summaries else [],
        "assumed": _assumed(specs, weather, models, months),
        "quality": [
            *_thin_prs(months),
            *_unknown_downtime(months),
            *_heat_in_the_array_line(weather, months),
            *_invalid_counts(summaries),
        ],
    }
    return [Note(kind, *note) for kind, said in notes.items() for note in said]


def _skipped(plant: Plant, specs: Sequence[Inverter], weather: set[str], found: Found) -> _Said:
    if not specs:
        yield "no_output", "No generated energy, PR or losses: they need ac_power or ac_energy."
    elif unsized := [spec.id for spec in specs if not spec.dc_kwp]:
        yield "no_nameplate", f"No PR, yields or nominal energy for {some_inverters(unsized)}: they need dc_kwp."
    if specs and not weather & {"poa", "ghi"}:
        yield "no_irradiance", "No PR, and losses only against peers: the model needs poa or ghi."
    elif specs and "poa" not in weather:
        flat = all(spec.tilt == 0 for spec in specs)
        needs = ["latitude and longitude"] * (plant.latitude is None and not flat)
        needs += ["tilt and azimuth"] * any(spec.mount is None for spec in specs)
        if needs:
            yield "cannot_transpose", f"No PR from ghi: transposing it needs {', '.join(needs)}."
    if specs and weather & {"poa", "ghi"} and not weather & {"temp_air", "temp_module"}:
        yield (
            "no_temperature",
            "No pr_25c, and the loss to heat is part of the array loss: they need temp_module or temp_air.",
        )
    if "meter" not in found:
        yield "no_meter", "No delivered energy or AC network loss: they need a meter's export."
    if specs and not plant.has_tariff:
        yield "no_tariff", "No losses in money: they need tariff."


def _coarse(summaries: Sequence[MonthSummary]) -> _Said:
    steps = [summary.step for summary in summaries if summary.first_seen]
    if any(step is None for step in steps):
        yield (
            "only_totals",
            "Daily and monthly totals show neither clipping, curtailment nor outages of less than a day: "
            "those are part of the array loss or unexplained.",
        )
    if any(step is not None and step >= _COARSE_SECONDS for step in steps):
        yield (
            "coarse_means",
            "Half-hourly and hourly means understate clipping, and hide short outages and curtailments.",
        )


def _assumed(specs: Sequence[Inverter], weather: set[str], models: Columns, months: Columns) -> _Said:
    if not specs or not weather & {"poa", "ghi"}:
        return
    if weather & {"temp_air", "temp_module"} and (names := [spec.id for spec in specs if spec.gamma_pct is None]):
        yield "assumed_gamma", f"gamma_pct is assumed to be {ASSUMED_GAMMA_PCT} for {some_inverters(names)}."
    if "temp_air" in weather and "temp_module" not in weather:
        noct = f", with noct_c assumed to be {ASSUMED_NOCT_C:g}" if any(spec.noct_c is None for spec in specs) else ""
        yield "estimated_temperature", f"Module temperature is estimated from air temperature and irradiance{noct}."
    if months and np.isin(months["irradiance_source"], ["ghi", "mixed"]).any():
        yield (
            "transposed",
            "Irradiance in the plane is transposed from GHI where none was measured, which makes PR less certain.",
        )
    sized = take(models, ~np.isnan(models["dc_kwp"]))
    if names := list(sized["device"][sized["curve_source"] == "assumed"]):
        yield (
            "typical_curve",
            f"A typical efficiency curve is assumed for {some_inverters(names)}. "
            "Sound dc_power, or a curve, would replace it.",
        )
    if names := list(sized["device"][sized["array_loss_source"] == "assumed"]):
        yield (
            "assumed_array_loss",
            f"The array loss of {some_inverters(names)} is assumed: there are no healthy intervals to learn it from.",
        )


def _thin_prs(months: Columns) -> _Said:
    if not months:
        return
    withheld = np.isnan(months["pr"]) & (months["pr_nominal_kwh"] > 0)
    if withheld.any():
        yield (
            "sliver_pr",
            f"No PR for {_where(months, withheld)}: output and irradiance are both known for too little of the "
            "month, under a third of its energy or a tenth of its daylight.",
        )
    rated = take(months, ~np.isnan(months["pr"]))
    sums = Groups.by(rated, "month").sums(rated, ["pr_energy_kwh", "generated_kwh"])
    shares = zip(sums["month"].tolist(), ratio(sums["pr_energy_kwh"], sums["generated_kwh"]), strict=True)
    if thin := [f"{month:%B %Y} ({100 * share:.0f} %)" for month, share in shares if share < _MOST_OF_THE_ENERGY]:
        yield (
            "thin_pr",
            f"PR rests on only part of the energy in {_latest(thin)}: for the rest, irradiance is missing or flagged. "
            "Dividing such a month's totals would overstate it.",
        )


def _unknown_downtime(months: Columns) -> _Said:
    if months and (unknown := np.isnan(months["availability_energy"]) & (months["unassessed_down_h"] > 0)).any():
        yield (
            "unknown_downtime",
            f"No availability by energy for {_where(months, unknown)}: with neither irradiance nor a running peer, "
            "the cost of an outage is unknown. availability_time counts it.",
        )


def _where(months: Columns, chosen: Bools) -> str:
    """The inverters and months of these rows of inverter_monthly."""
    names = [f"{month:%B %Y}" for month in np.unique(months["month"][chosen]).tolist()]
    return f"{some_inverters(set(months['device'][chosen].tolist()))} in {_latest(names)}"


def _latest(months: Sequence[str]) -> str:
    earlier = len(months) - _MONTHS_NAMED
    return ", ".join(months[-_MONTHS_NAMED:]) + f" and {earlier} earlier month{'s' * (earlier > 1)}" * (earlier > 0)


def _heat_in_the_array_line(weather: set[str], months: Columns) -> _Said:
    if not months or not weather & {"temp_air", "temp_module"}:
        return
    judged, warm = (np.nansum(months[name]) for name in ("pr_energy_kwh", "pr_25c_energy_kwh"))
    if warm < _MOST_OF_THE_ENERGY * judged:
        yield (
            "thin_temperature",
            f"The temperature is unknown for {100 * (1 - warm / judged):.0f} % of the energy behind PR. "
            "There, the loss to heat is part of the array loss.",
        )


def _invalid_counts(summaries: Sequence[MonthSummary]) -> _Said:
    counts = sum((Counter(summary.invalid_counts) for summary in summaries), Counter[str]())
    if counts:
        listed = ", ".join(f"{count:,} {flag.replace('_', ' ')}" for flag, count in counts.most_common())
        yield "flagged", f"Flagged readings are left out of the figures: {listed}."
