"""The ledger's lines as the pages show them: one name and one colour each."""

from sunledger.plant.losses import LOSSES, LOST, PLANT_LOSSES

INHERENT = ("temperature", "array", "conversion", "clipping", "ac_network")
"""The lines that a healthy plant has too."""

# Paul Tol's muted palette and black, which colour-blind readers can tell apart, for the lines that share a chart.
# The others are grey, and always stand beside their names.
COLOURS = dict.fromkeys(LOSSES, "#C9CDD4") | {
    "downtime": "#882255",
    "maintenance": "#AA4499",
    "grid_outage": "#000000",
    "curtailment": "#332288",
    "derating": "#EE7733",
    "string": "#44AA99",
    "shading": "#117733",
    "soiling": "#999933",
    "snow": "#88CCEE",
    "degradation": "#CC6677",
    "underperformance": "#DDCC77",
    "temperature": "#5F6B7C",
    "array": "#758193",
    "conversion": "#8B96A7",
    "clipping": "#A0AAB9",
    "ac_network": "#B2BAC7",
}

_NAMES = {"ac_network": "AC network", "self_consumption": "Self-consumption"}
_MEANINGS = {
    "string": "A string was open or weak, as its current shows or a sudden, steady drop suggests.",
    # The page draws these as steps up or down, so the ledger's signs would mislead.
    "unassessed": "Output and losses with no nominal, for lack of a nameplate or of irradiance by day or finer.",
    "unreported": "Energy that only one side saw: added where an inverter was silent, taken off where the meter was.",
}

LINES = [
    {
        "id": loss,
        "name": _NAMES.get(loss, loss.replace("_", " ").capitalize()),
        "meaning": meaning,
        "colour": COLOURS[loss],
        "group": "lost" if loss in LOST else "inherent" if loss in INHERENT else "other",
        "after_generation": loss in PLANT_LOSSES,
    }
    for loss, meaning in (LOSSES | _MEANINGS).items()
]
