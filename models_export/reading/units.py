"""Units of volume and flow, as headers and users spell them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from firmware_py.local_time import DAY_S, HOUR_S
from models_export.reading.words import RATE, REGISTER, VOLUME, plain

_US_GALLON, _IMPERIAL_GALLON, _CUBIC_FOOT = 3785.411784, 4546.09, 28316.846592
_GALLON = "gal(?:lon)?s?"
_VOLUMES = {  # Spelling: (name, millilitres)
    "ml|millilit(?:er|re)s?": ("mL", 1.0),
    "cl": ("cL", 10.0),
    "dl|decilit(?:er|re)s?": ("dL", 100.0),
    "l|lt|ltrs?|lit(?:er|re|ro)s?|litri|litry|dm3|л|литр(?:ы|ов)?|升": ("L", 1e3),
    "hl": ("hL", 1e5),
    "m ?3|kl|cbm|mc|cu ?m|cubic ?met(?:er|re)s?|kubikmeter|kilolit(?:er|re)s?|м3|куб ?м|立方米": (
        "m³",
        1e6,
    ),
    "megalit(?:er|re)s?": ("ML", 1e9),
    f"(?:imp(?:erial)?|uk|i) ?{_GALLON}|{_GALLON} ?(?:imp(?:erial)?|uk)": (
        "imp gal",
        _IMPERIAL_GALLON,
    ),
    f"(?:us ?)?{_GALLON}(?: us)?": ("gal", _US_GALLON),
    f"(?:k|t|thousand) ?{_GALLON}": ("kgal", 1e3 * _US_GALLON),
    f"(?:m|million) ?{_GALLON}": ("Mgal", 1e6 * _US_GALLON),
    "ft ?3|cf|cu ?ft|cubic ?f(?:ee|oo)t": ("ft³", _CUBIC_FOOT),
    "ccf|hcf|hundred cubic feet": ("CCF", 100 * _CUBIC_FOOT),
    "acre ?f(?:ee|oo)?t": ("acre-ft", 43560 * _CUBIC_FOOT),
}
_TIMES = {
    "s|sec|seg|sek|seconds?|с": ("s", 1),
    "m|mn|min|minutes?|мин": ("min", 60),
    "h|hr|hours?|hora|std|u|ч|час": ("h", HOUR_S),
    "d|day|tag|dia|j|jour|сут": ("d", DAY_S),
}
_SHORTHAND = {
    r"\b(?:us ?)?gp([smhd])\b": r"gal/\1",
    r"\b(?:i|imp ?|uk ?)gp([smhd])\b": r"imp gal/\1",
    r"\blp([smhd])\b": r"l/\1",
    r"\bcf([smh])\b": r"cf/\1",
    r"\b(?:cm|m3)([shd])\b": r"m3/\1",
    r"\b(?:imgd|migd|imp mgd)\b": "1000000 imp gal/d",
    r"\bmgd\b": "mgal/d",
    r"\bmld\b|\bml(?: ?/ ?| )d(?:ay)?\b": "megalitres/d",
    r"[ ·]([shd]|min)[-−]1\b": r"/\1",
}
_FACTORS = {
    r"\bthousands? of|\bthousands?(?! ?gal)\b|(?<![\w,.])(?:['’]000s?|000s|^000)\b": "x1000",
    r"\bhundreds? of|\bhundreds?(?! cubic feet)\b": "x100",
    r"\bmillions? of|\bmillions?(?! ?gal)\b|\bmio\b": "x1000000",
    r"\b(in|en|usage|volume|consumption) (10+|0\.0*1)(?= ?[a-z])": r"\1 x\2",
    r"(?<![\w.,/])1/1(0*)0(?= ?[a-z])": r"x0.\g<1>1",  # 1/10 L
    r"= ?(?=[\d.,]+ ?[a-z])": "x",  # 1 pulse = 10 L
}
_CAPITALS = {"MG": "Mgal", "AF": "acre-ft"}  # Among other words they may be names.
_VOLUME, _TIME = "|".join(_VOLUMES), "|".join(_TIMES)
_WATER = (
    rf"(?P<volume>{_VOLUME})(?:(?: ?/ ?| per | pro | )(?P<count>\d+ ?)?(?P<time>{_TIME}))?"
    r"(?: ?(?:/|per) ?(?:pulse|imp\w*|count|interval))?"
)
_SCALED = re.compile(rf"(?:[x×*] ?)?(?:(?P<scale>\d*[.,]?\d+) ?[x×*]? ?)?{_WATER}")
_AMONG_WORDS = re.compile(
    rf"(?<![\w/])(?<!per )(?:[x×] ?(?P<scale>\d*[.,]?\d+) ?)?{_WATER}(?![\w/])"
)
_FACTOR_LAST = re.compile(
    r"(.+?) ?(?:[(\[]((?:[x×*] ?)?1[0,]*0|['’]?000s?|thousands|hundreds)[)\]]"
    r"|(?<![A-Za-z])([x×*] ?(?:1[0,]*0|0\.0*1)))"
)
_AMOUNT = re.compile(r"\b(?:[kmg]?wh|therms?|[kmg]j|(?:im)?puls\w*|counts?|ticks?)\b", re.I)
_OTHER = re.compile(r"[kmg]?(?:w|wh|va|var)|°? ?[cfk]|%|mm|in|km/h|m/s|mph|kn|bar|psi|pulses?")


@dataclass(frozen=True)
class Unit:
    """One of it is `ml` millilitres, in `per_s` seconds if it is a rate. 0 is for not known."""

    name: str = ""
    ml: float = 0.0
    per_s: int = 0

    @property
    def is_amount(self) -> bool:
        """Whether values add up over time, as litres, pulses and MWh do."""
        return not self.per_s if self.ml else bool(_AMOUNT.search(self.name))

    @property
    def is_rate(self) -> bool:
        return bool(self.per_s or re.fullmatch(r"[kmg]?w|.+/(s|min|h|d)", self.name.lower()))


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit that all of the text names. One that is not water keeps its name."""
    text = text.strip().strip("[]")
    text = _CAPITALS.get(text, text)
    scale_first = re.sub(r"(.+?) ?[x×*] ?([\d.,]+)$", r"\2 \1", _spelled(text))
    return _water(_SCALED.fullmatch(scale_first)) or Unit(text)


def is_unit(text: str) -> bool:
    bare = text.strip("[]() ")
    return bool(parse_unit(bare).ml or _OTHER.fullmatch(plain(bare)))


def unit_in(header: str) -> Unit:
    """The unit in "Flow (L/s)", "total_m3" or "water usage dl"."""
    header = unicodedata.normalize("NFKC", _without_powers(header[:200]))
    if factor := _FACTOR_LAST.fullmatch(header):  # "Gallons (x1000)", "m3 x10"
        bare = unit_in(factor[1])
        if bare.ml and (scaled := parse_unit(f"{factor[2] or factor[3]} {bare.name}")).ml:
            return scaled
    brackets = [inner.strip() for inner in re.findall(r"[(\[]([^()\[\]]+)[)\]]", header)]
    whole = re.findall(r"[(\[](.+)[)\]]", header)
    for inner in (*whole, *reversed(brackets)):
        if is_unit(inner):
            return parse_unit(inner)
    header = re.sub(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z]{2})", " ", header)  # "usageGallons"
    for match in reversed(list(_AMONG_WORDS.finditer(_spelled(header)))):
        if not _is_a_name(match, header) and (unit := _water(match)):
            return unit
    words = header.replace("_", " ")
    if other := _AMOUNT.search(words) or re.search(r"(?i)\b[kmg]w\b", words):
        return Unit(other[0])
    return Unit(next((inner for inner in brackets if "/" in inner), ""))


def names_a_quantity(header: str) -> bool:
    return any(header in kind for kind in (RATE, VOLUME, REGISTER)) or bool(unit_in(header).name)


def is_a_gauge(name: str, unit: str = "") -> bool:
    """Whether a column measures a level, a pressure or the water's quality."""
    gauge = r"^pH$|(?i:[(\[](m|ft|bar|kpa|psi|mg/l|ntu|v)[)\]])"
    return any(re.search(gauge, text) for text in (name, f"({unit})"))


def _is_a_name(match: re.Match[str], header: str) -> bool:
    """Meters are called "M3" and "DMA L" too."""
    if match["time"] or len(match["volume"]) > 2:
        return False
    if match.end() < len(match.string):
        return match["volume"] != "m3" or header.startswith("M3")
    place = r"(?i:dma|zone|meter|district|sector|area|block|pump|site)[ _-]?"
    return bool(re.fullmatch(rf"M3|.*\b{place}(?:M3|[A-Z]{{1,2}})", header))


def _without_powers(text: str) -> str:
    """10³ would otherwise become 103."""
    power = r"\b10(?:\^([1-9])|([²³⁶]))"
    return re.sub(power, lambda m: str(10 ** unicodedata.digit(m[1] or m[2])), text)


def _spelled(text: str) -> str:
    text = _without_powers(text)
    text = re.sub(r"(?<![A-Za-z])M[Ll](?![A-Za-z])", "megalitres", text)
    text = plain(text).replace("u.s.", "us").replace("^", "")
    text = " ".join(re.sub(r"[_()\[\]]|\.(?!\d)|-(?!1)", " ", text).split())
    for short, long in (_SHORTHAND | _FACTORS).items():
        text = re.sub(short, long, text)
    return text


def _water(match: re.Match[str] | None) -> Unit | None:
    if not match:
        return None
    name, ml = next(v for words, v in _VOLUMES.items() if re.fullmatch(words, match["volume"]))
    if scale := match["scale"]:
        factor = float(re.sub(r"(?<=[1-9]),(?=000$)", "", scale).replace(",", "."))
        name, ml = f"{factor:.10g} {name}", factor * ml
    if not match["time"]:
        return Unit(name, ml)
    per, per_s = next(v for words, v in _TIMES.items() if re.fullmatch(words, match["time"]))
    count = int(match["count"] or 1) or 1
    return Unit(f"{name}/{count if count > 1 else ''}{per}", ml, per_s * count)
