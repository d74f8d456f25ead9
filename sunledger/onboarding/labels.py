"""What a column's name says: its unit, its device, and the words whose meaning is known."""

import re
import unicodedata
from dataclasses import dataclass

from sunledger.connectors.wording import tidy
from sunledger.plant.units import known_unit

# Earlier entries take their words first. The text is in lower case, without accents, with digits set apart.
_VOCABULARY = {
    "other": r"batt\w*|bat|bess|akku\w*|\w*speicher\w*|storage|soc|(dis)?charg\w*|load|backup|eps|aux\w*|self|own"
    r"|\w*verbrauch\w*|\w*consum\w*|\w*verbruik\w*|used|usage|demand|expect\w*|predict\w*|forecast\w*|model+ed|model"
    r"|simul\w*|theor\w*|target|budget|soll\w*|prognos\w*|planned|estimat\w*|potential|avail\w*|los[st]\w*|curtail\w*"
    r"|limit\w*|set ?point|rated|nominal|installed|capacity|peak|max\w*|(?<!\d )min|minimum|std\w*|sd|specific|spez\w*"
    r"|norm\w*|k ?wp|[km]? ?va(rh?|h|c?r ?ac)?|reactive|apparent|blind\w*|schein\w*|factor|pf|cos\w*|effic\w*|ratio|pr"
    r"|yesterday|previous|last|co 2|revenue|price|cost|saving\w*|hours|runtime|dni|bni|dhi|diffus\w*|direct|beam"
    r"|rear|albedo|reflect\w*|clear ?sky|direction|gust|dew\w*|thd\w*|diesel|genset|generator|insulation|x 10+",
    "meter export": r"export\w*|feed ?in|fed|(netz|uberschuss)?einspeis\w*|eingespeist\w*|sold|to (the )?grid|immess\w*"
    r"|in[jy]e[ck]t\w*|vertid\w*|terug\w*|2 8 0",
    "meter import": r"import\w*|purchas\w*|bought|(netz)?bezug\w*|from (the )?grid|prelev\w*|soutir\w*|afname|1 8 0",
    "meter": r"meter|grid|netz|net|utility|poi|pcc|delivered|received|compteur|contatore|contador|rete|reseau",
    "ac power": r"p ?ac|acp|p ?out",
    "dc power": r"p ?dc|dcp|p ?pv",
    "ac power watts": r"w ?ac",
    "dc power watts": r"w ?dc",
    "ac energy": r"e ?ac",
    "dc energy": r"e ?dc|e ?pv",
    "dc voltage": r"[uv] ?(dc|pv)",
    "dc current": r"i ?(dc|pv)",
    "ac voltage": r"[uv] ?ac",
    "ac current": r"i ?ac",
    "ac": r"ac|output|out|ausgang\w*",
    "dc": r"dc|input|eingang\w*|mppt?|tracker|array",
    "dc mppt": r"pv(?= \d\d?\b)",
    "dc string": r"str|string|strang",
    "made energy daily": r"e ?(to)?day|tages(ertrag|energie|erzeugung)",
    "made energy lifetime": r"e ?total|gesamt(ertrag|energie|erzeugung)",
    "made energy": r"yield|ertrag|opbrengst",
    "made": r"gen|generat(ed|ion)|produc\w*|produ[zk]\w*|prodott\w*|erzeug\w*|genera(da|cion)|geracao|opwek\w*",
    "sun": r"pv|fv|solar\w*|photovolta\w*",
    "inverter": r"inv|inverters?|inversor|wr|wechselrichter|onduleur|omvormer",
    "power": r"power|pwr|p|(wirk)?leistung|puissance|potenza|potencia|vermogen|moc|effekt",
    "energy": r"energy|e|(wirk)?energi[ea]",
    "irradiance poa": r"poa|gti|gpoa|g ?tilt|glob ?inc",
    "irradiance ghi": r"ghi|glob ?hor",
    "irradiance": r"irr|irrad\w*|radia\w*|insolation|\w*strahlung\w*|irraggiamento|rayonnement|ensoleillement|pyr\w*",
    "poa": r"(in )?plane( of)?|tilt(ed)?|inclin\w*|geneigt\w*|modulebene",
    "ghi": r"horiz\w*|orizz\w*",
    "temperature air": r"t ?(amb|air|ext)|dbt|(aussen|umgebungs|luft)temp\w*",
    "temperature module": r"t ?(mod|bom|cell)|modultemp\w*",
    "temperature": r"temp\w*|t",
    "air": r"air|amb|ambi[ae]nt\w*|outdoor|outside|exterieure?|esterna",
    "module": r"mod|modul[eio]?s?|panel|bom",
    "wind": r"wind( ?speed)?|ws|windgeschw\w*",
    "voltage": r"volt\w*|spannung|tension[e]?|u|v",
    "current": r"current(?! power)|amps?|strom|courant|corri?ente|i",
    "frequency": r"freq\w*|fac",
    "status": r"status|state|zustand|stato|estado|etat",
    "daily": r"(to)?day|daily|heute|tag|monthly|month",
    "lifetime": r"lifetime|cumul\w*|[ai]?ccumul\w*|kumul\w*|counter|register|index|zahlerstand|reading",
    "total": r"total[e]?|tot|sum|summe|gesamt|all|plant|site|system|anlage",
    "": r"avg|average|mean|mittel\w*|smp|active?|attiva|activa|real|actual|current|measured|value|of|the|de|di|in|at"
    r"|interval|\d+ min|global|surface|speed|local|sensor|ref ?cell|degrees?|phase",
}
_WORDS = [(re.compile(rf"\b(?:{pattern})\b"), tags.split()) for tags, pattern in _VOCABULARY.items()]
_ONE_DEVICE = (
    r"(?:(?:inv(?:erter|ersor)?|wr|wechselrichter|onduleur|omvormer|pc[su]?|sys(?:tem)?|unit|block|met|meter|mast|station)"
    r"(?:[ _#.-]{0,2}\d+(?:[._-]\d\d?(?!\d))*|[ _-](?-i:[A-D])(?![a-z]))"
    r"|(?:(?:north|south|nord|s[uü]d)?(?:east|west|ost)|north|south|nord|s[uü]d)(?![a-z]))"
)
DEVICE = re.compile(rf"(?<![a-z]){_ONE_DEVICE}(?:[ _./-]+{_ONE_DEVICE})*", re.IGNORECASE)
INVERTER = re.compile("inv|wr|wechselrichter|onduleur|omvormer|pc", re.IGNORECASE)  # How an inverter's name starts.
_SERIAL = re.compile(r"(?<![A-Za-z\d])[A-Z\d]*\d{6}[A-Z\d]*")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_BARE_UNIT = re.compile(
    r"(?i:(?<![a-z\d])(?:k?wh?[/_ ]?m\^?2|[kmg]wh|wh|[km]w|hz|m/s|km/h|mph|(?:°|deg ?)[cf])(?![a-z/]))"
    r"|(?<=[a-z])(?:[kKM]Wh?|Wh)$|(?<=[ _/])(?:[wW]|[VCF])$|(?<=[ _/])(?<![Pp]hase.)A$"
)
_GAPS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=\d)(?=\D)|(?<=\D)(?=\d)")
_PHASE = re.compile(r"\b(?:l|ph|phase|fase) ([123abcrst])\b|(?<=ac) ([rst])\b")


@dataclass(frozen=True)
class Label:
    tags: frozenset[str]
    unit: str | None
    quantity: str | None  # The unit's.
    device: str | None
    phase: int | None
    number: str  # What counts MPPT inputs, strings or sensors.
    unknown: tuple[str, ...]

    def says(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)


def read_label(name: str) -> Label:
    text = tidy(name)
    unit, text = _take_unit(text)
    device = DEVICE.search(text) or _SERIAL.search(text)
    if device:
        text = f"{text[: device.start()]} {text[device.end() :]}"
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    words = " ".join(re.findall(r"[^\W_]+", _GAPS.sub(" ", plain).casefold()))
    phase = _PHASE.search(words)
    words = _PHASE.sub("", words)
    tags = {"meter"} if device and device[0].casefold().startswith("meter") else set()
    for pattern, meanings in _WORDS:
        words, count = pattern.subn("|", words)
        tags.update(meanings if count else ())
    rest = words.replace("|", " ").split()
    spelling, quantity = unit or (("W", "power") if "watts" in tags else (None, None))
    return Label(
        frozenset(tags),
        spelling,
        quantity,
        device[0] if device else None,
        "123abcrst".index(phase[1] or phase[2]) % 3 + 1 if phase else None,
        ".".join(word for word in rest if word.isdigit()),
        tuple(word for word in rest if not word.isdigit()),
    )


def _take_unit(text: str) -> tuple[tuple[str, str] | None, str]:
    brackets = list(_BRACKETS.finditer(text))
    for found in reversed(brackets):
        if unit := known_unit(found[1]):
            return unit, f"{text[: found.start()]} {text[found.end() :]}"
    for found in reversed(list(_BARE_UNIT.finditer(text))):
        # Brackets such as (0.1 kW) hold more than the unit.
        scaled = any(one.start() < found.start() < one.end() and re.search(r"\d", one[1]) for one in brackets)
        if not scaled and (unit := known_unit(found[0])):
            return unit, f"{text[: found.start()]} {text[found.end() :]}"
    return None, text
