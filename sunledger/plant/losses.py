"""The lines of the ledger, in order from nominal to delivered."""

CAUSES = {
    "string": "A string was open or weak.",
    "shading": "Shade that returns with the sun's position.",
    "soiling": "Dirt that has gathered since the last cleaning.",
    "snow": "Snow on the modules, also where it stopped the inverter.",
    "degradation": "The array's slow decline since the first day of its data.",
}
"""The kinds of underperformance that the evidence can tell apart."""

INVERTER_LOSSES = {
    "temperature": "Modules warmer than 25 °C; negative in the cold.",
    "array": "The healthy array's derate: reflection, low light, mismatch and cable.",
    "conversion": "From DC to AC, by the inverter's efficiency curve.",
    "clipping": "What lay beyond the inverter's limit.",
    "downtime": "The inverter was off while it should have run.",
    "maintenance": "Downtime in a period that the operator lists as maintenance.",
    "grid_outage": "Downtime in a period that the operator lists as a grid outage.",
    "curtailment": "Output was held below the usual limit.",
    "derating": "The inverter held itself below its limit, as in the heat.",
    **CAUSES,
    "underperformance": "A lasting shortfall against the peers or the model, of no known cause.",
    "unexplained": "The signed remainder.",
    "unassessed": "Negative: energy with no nominal, for lack of a nameplate or of irradiance by day or finer.",
}

PLANT_LOSSES = {
    "unreported": "Energy that only one side saw: negative where an inverter was silent, positive where the meter was.",
    "ac_network": "From the inverters to the meter: transformer, cable and auxiliaries.",
    "self_consumption": "Used on site, behind the meter. It is not a loss.",
}

LOSSES = INVERTER_LOSSES | PLANT_LOSSES

UNPRICED = ("unassessed", "unreported", "self_consumption")
"""These close the ledger, but nothing was lost."""

PRICED_LOSSES = tuple(loss for loss in INVERTER_LOSSES if loss not in UNPRICED)

TIMED = (
    "temperature",
    "array",
    "conversion",
    "clipping",
    "downtime",
    "maintenance",
    "grid_outage",
    "curtailment",
    "derating",
)
"""Priced interval by interval. The other lines are settled from daily sums, so they take the day's mean price."""

LOST = ("downtime", "maintenance", "grid_outage", "curtailment", "derating", *CAUSES, "underperformance")
"""The named losses below expected output. Their sum is a page's lost energy."""
