"""The unit in a header, as the factor and offset that lead to degrees C, percent, m/s or W/m2."""

import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    """A `dose` is in J/m2 once converted, and is still to be divided by the length of the reading."""

    name: str
    factor: float
    offset: float = 0
    dose: bool = False


_DEGREES = {
    r"(deg\w*? ?)?(c|celsius|centigrade)|[oº]c": Unit("degrees C", 1),
    r"(deg\w*? ?)?(k|kelvin)": Unit("kelvin", 1, -273.15),
    r"(deg\w*? ?)?(f|fahrenheit)|[oº]f": Unit("degrees F", 5 / 9, -160 / 9),
}
_FIXED = {
    "temperature": _DEGREES,
    "dew_point": _DEGREES,
    "humidity": {r"pct|percent": Unit("percent", 1), r"frac\w*|0 (to )?1": Unit("a fraction", 100)},
    "wind_speed": {
        r"m ?(s|sec|ps)( ?1)?": Unit("m/s", 1),
        r"km ?(h|hr|ph)( ?1)?|kph": Unit("km/h", 1 / 3.6),
        r"mph|mi h": Unit("mph", 0.44704),
        r"kn|kts?|knots?": Unit("knots", 1852 / 3600),
    },
    "uv": {r"(uv )?index|uvi": Unit("the UV index, of 25 mW/m2 each", 0.025)},
}
_SECONDS = {"s": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}
_JOULES = {"wh": 3600, "whr": 3600, "j": 1, "joule": 1, "cal": 4.184, "ly": 41840, "langley": 41840}
_RADIATION = re.compile(
    r"\b(?P<prefix>milli|[kmuμ]?)(?P<base>w ?hr?|w|watt|j|joule|cal|ly|langley)s?"
    rf"(?: ?(?:sq ?)?(?P<area>c?m) ?2?)?(?: (?P<time>{'|'.join(_SECONDS)})(?: ?1)?)?\b"
)
# What may stand in brackets without being a unit.
_REMARKS = re.compile(
    r"\b(avg|ave|average|mean|max|min|inst|smp|air|ambient|out\w*|dry|rh|rel\w*|[gd]hi|dni|uv\w*|ery\w*|"
    r"global|total|measured|hourly|corr\w*|cie|eff|r h|0 100|(\d+ )?\d+ ?(m|nm|ft))\b"
)
_FOREIGN = re.compile(r"\b(k?lux|lx|[uμm]?mol|btu|mv|volts?|med|sed|dose|ft2|nm 1|g m3|g kg|tenths|counts)\b")


def unit_in(header: str, role: str) -> Unit | None:
    """None if the header names no unit. Raises ValueError, with the words, if it names an unknown one."""
    header = unicodedata.normalize("NFKC", header.replace("Â", ""))
    unknown = None
    for bracket in reversed(re.findall(r"(?<!^G)(?<!^G[bd])[(\[]([^)\]]*)", header)):
        unit, rest = _found(_words(bracket), role)
        rest = _REMARKS.sub("", rest).strip()
        if unit and rest:
            raise ValueError(bracket)
        if unit:
            return unit
        if rest and not rest.isdigit() and (" " not in rest or re.search(r"[/°^]|-\d|deg", bracket)):
            unknown = bracket
            header = header.replace(bracket, "")
    unit, rest = _found(_words(header), role)
    if foreign := _FOREIGN.search(rest) or (unit and re.search(r"\b(?<!\d )(nm|ft)\b", rest)):
        raise ValueError(foreign[0])
    if unknown and not unit:
        raise ValueError(unknown)
    return unit


def _words(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("mJ", "millij").lower().replace("%", " pct ")
    return " ".join(word for word in re.findall(r"[^\W_]+", text) if word != "per")


def _found(words: str, role: str) -> tuple[Unit | None, str]:
    """The unit among `words`, and the rest of them."""
    if role in ("uv", "ghi", "dni", "dhi") and (match := _RADIATION.search(words)):
        prefix, base, area, time = match.groups()
        joules = _JOULES.get(base.replace(" ", ""))
        # Case is often lost. Sunlight comes in megajoules on a square metre, and millijoules on a centimetre.
        mega = prefix == "m" and joules == 1 and area != "cm"
        factor = 1e6 if mega else {"": 1, "k": 1e3, "m": 1e-3, "milli": 1e-3}.get(prefix, 1e-6)
        factor *= (joules or 1) * (1e4 if area == "cm" else 1) / _SECONDS.get(time, 1)
        if time and not joules:
            raise ValueError(match[0])
        dose = bool(joules and not time)
        name = {1e-3: "mW/m2", 1e3: "kW/m2"}.get(factor, f"units of {factor:.4g} W/m2")
        name = f"a dose for each reading, in units of {factor:.4g} J/m2" if dose else name
        return Unit(name, factor, 0, dose), words.replace(match[0], "", 1)
    for pattern, unit in _FIXED.get(role, {}).items():
        if match := re.search(rf"\b({pattern})\b", words):
            return unit, words[: match.start()] + words[match.end() :]
    return None, words
