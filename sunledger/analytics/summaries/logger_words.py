"""What to check, by the words with which a logger explains a stop."""

import re

_BY_WORDS = {
    r"\barc|afci|lichtbogen": "The logger names the arc-fault detector. Check the DC connectors and junction boxes for "
    "heat marks before a reset; if they are sound, ask the maker about false trips and the firmware.",
    r"insul|isol|riso\b|ground|earth|leak|residual|\brcd|gfdi": "The logger names the insulation. Measure each "
    "string's resistance to earth while the array is wet, and look for damaged cables and water in connectors.",
    r"temp|heat|\bhot\b|\bfans?\b|l.fter": "The logger names heat. Check the fans, filters and heat sinks, and the "
    "ventilation and shade of the inverter's place.",
    r"grid|netz|mains|utility|freq|island|\b[uv]ac\b|\bac\b": "The logger names the grid. Compare the voltage and "
    "frequency at the terminals with the protection settings, and ask the network operator about those times.",
    r"(\bdc\b|\bpv\b|bus).*(over|high)|(over|high).*(\bdc\b|\bpv\b|bus)": "The logger names the DC voltage. Check "
    "the strings' open-circuit voltage in the cold against the inverter's limit.",
}
"""The first pattern that matches gives the advice."""


def advice_by_words(words: str) -> str:
    """Returns the advice that a logger's status points to, or nothing."""
    return next((advice for key, advice in _BY_WORDS.items() if re.search(key, words, re.IGNORECASE)), "")
