"""What the words of a header say about its column."""

import re
import unicodedata

from degcore._common.marks import FAILED, says_working
from degcore.io._table.cells import SUMMARY
from degcore.io._table.table import words_of

_SPANS = "second|sec|minute|hour|hr|day|week|month|year|yr|k?cycle|megacycle|kilocycle"
_TIME = re.compile(
    rf"(?:{_SPANS}|time|date|datetime|timestamp|age|duration|elapsed|mile|mileage|odometer|revolution"
    r"|km|kilometer|kilometre|efc|fec"
    r"|zeit|stunde|(?:betriebs|lauf)(?:zeit|stunde)|tag|zyklu|zykle|datum|temps|heure|jour|duree|tempo|tiempo"
    r"|hora|dia|ciclo|fecha|ore|giorni|tijd|czas)(?:s|e|n)?"
)
_TIME_SIGN = re.compile(rf"(?:t|h|d)|t ?[(\[/_] ?(?:s|min|h|d|{_SPANS})s?[)\]]?|.*[(\[](?:h|min|d)[)\]]")
_UNIT = re.compile(
    r"(?:unit|id|specimen|serial|sn|device|dut|sample|item|part|coupon|subject|einheit|probe|prufling"
    r"|seriennummer|unite|echantillon|unidade?|muestra|amostra|unita|campione)s?"
)
_VALUE = re.compile(r"(?:value|reading|measurement|degradation|wert|messwert|valeur|valor)s?(?: ?[(\[].*)?")
_ASIDE = re.compile(
    r"temp|temperature?|humidity|rh|ambient|range|cv|sem|limit|threshold|criterion|tolerance|usl|lsl|grenzwert"
    r"|mean|average|avg"
)
_CLIMATE = re.compile(r"temp(?:erature?)?[ck]?|deg(?:rees?)?[cfk]?|celsius|humidity|rh|oven|chamber|ambient")
_CLIMATE_DETAIL = re.compile(
    r"[cfkt]|set|point|setpoint|test|age?ing|storage|rel|relative|pct|percent|logged"
)
_TIMED_EVENT = re.compile(
    r"(?:dis)?charg(?:e|ing)|response|rise|fall|switch(?:ing)?|settling|delay|trip|recovery|decay|access"
    r"|opening|closing|induction"
)
_AGEING = re.compile(r"test|operat\w+|run(?:ning)?|exposure|age?ing|total|cum\w*|storage|service|in|on|min")
_STATUS = re.compile(
    r"(?:status|state|event|result|outcome|flag|note|remark|comment|condition|failure|fail|ttf)s?"
)
BEYOND_RANGE = re.compile(
    r"[<>≤≥]|(?:b?lo[dq]|b[dq]l|ol|ovld|over(?:load| ?range)|[\d.,]+ ?\+)$|not detected|below|above"
    r"|(?:n[ml]t|[lg]t|less than|more than) ?[\d.]",
    re.IGNORECASE,
)


def words(header: str) -> list[str]:
    return words_of("".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c)))


def names_time(header: str) -> bool:
    """Whether a header speaks of time. "Wear per hour" and "Speed (mm/day)" do not."""
    head = re.split(r"\bper\b|[(\[][^/]*/", header, maxsplit=1, flags=re.IGNORECASE)[0]
    return any(map(_TIME.fullmatch, words(head))) or bool(_TIME_SIGN.fullmatch(header.lower()))


def names_date(header: str) -> bool:
    return not {"date", "datetime", "timestamp", "datum", "fecha"}.isdisjoint(words(header))


def names_unit(header: str) -> bool:
    return any(map(_UNIT.fullmatch, words(header))) or header.lower() == "s/n"


def is_unit_title(text: str) -> bool:
    """Whether text heads a list of units, as "Unit no." does and "Unit 4" and "Unit B" do not."""
    return names_unit(text) and not re.search(r"\d|\b[A-Z]$", text)


def names_value(header: str) -> bool:
    return bool(_VALUE.fullmatch(header.lower()))


def names_climate(header: str) -> bool:
    """Whether a header is that of the oven or the air, as "DegreesC" is and "Temperature rise" is not."""
    rest = [word for word in words(header) if not _CLIMATE_DETAIL.fullmatch(word)]
    return bool(rest) and all(map(_CLIMATE.fullmatch, rest))


def celsius(header: str) -> float | None:
    """The temperature in a header such as "85 C" or "105°C #2". A cell's rate of charge, "2C", is none."""
    match = re.search(r"(?<![\d.,A-Za-z-])(\d{2,3}(?:\.\d)?) ?(?:[°º]|deg)? ?C(?![A-Za-z])", header)
    return float(match[1]) if match and float(match[1]) > 20 else None


def names_measured_time(header: str) -> bool:
    """Whether a header may be that of how long something took, as "Plateau time" may and "Test time" not."""
    found = words(re.sub(r"[(\[].*", "", header))
    return not {"time", "duration"}.isdisjoint(found) and any(
        len(word) > 1 and not _TIME.fullmatch(word) and not _AGEING.fullmatch(word) for word in found
    )


def names_timed_event(header: str) -> bool:
    return any(map(_TIMED_EVENT.fullmatch, words(header)))


def names_censoring(header: str) -> bool:
    return any(word.startswith("censor") or word == "cens" for word in words(header))


def names_failure(header: str) -> bool:
    rest = " ".join(word for word in words(header) if word not in ("is", "has", "flag", "indicator", "unit"))
    return bool(FAILED.fullmatch(rest)) and rest not in ("open", "short")


def names_status(header: str) -> bool:
    found = words(header)
    alive = says_working(header) and len(found) == 1 and not names_censoring(header)
    return alive or found == ["p", "f"] or names_failure(header) or any(map(_STATUS.fullmatch, found))


def speaks_of_failure(header: str) -> bool:
    """Whether anything under this header, such as a mode or a time, is likely to be about a failure."""
    return any(word == "ttf" or FAILED.fullmatch(word) for word in words(header))


def is_aside(name: str) -> bool:
    """Whether a column or row among those of units is headed like a statistic, a limit or a condition."""
    return bool(SUMMARY.fullmatch(name)) or any(map(_ASIDE.fullmatch, words(name)))
