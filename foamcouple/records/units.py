"""Units of length and time, and how headings spell them."""

import re
from collections.abc import Sequence

LENGTHS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "um": 1e-6, "ft": 0.3048, "in": 0.0254}
DURATIONS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}

_SPELLINGS = {
    "m": r"m|met(?:er|re|ro)s?|mètres?",
    "dm": r"dm|de[cz]imet(?:er|re)s?",
    "cm": r"cm|[cz]entimet(?:er|re)s?",
    "mm": r"mm|millimet(?:er|re)s?",
    "um": r"[uµμ]m|micromet(?:er|re)s?|microns?",
    "ft": r"ft|feet|foot",
    "in": r"in|inch(?:es)?",
    "s": r"s|secs?|seconds?|se[kg]|sekunden?|secondes|segundos",
    "ms": r"ms|msecs?|millis|millisec(?:ond)?s?",
    "us": r"[uµμ]s|micros|microseconds?",
    "ns": r"ns|nanoseconds?",
    "min": r"mins?|minute[sn]?",
    "h": r"(?-i:h)|hrs?|hours?",
    "days": r"days?",
    "V": r"v|volts?",
    "mV": r"mv|millivolts?",
    "mA": r"ma",
    "Pa": r"pa",
    "kPa": r"kpa",
    "mbar": r"mbar|hpa",
    "bar": r"bar",
    "psi": r"psi",
    "N": r"n",
    "m/s": r"m/s",
    "deg": r"deg|°",
    "rad": r"rad",
    "°C": r"°c|degc",
    "counts": r"counts?|bits?",
    "%": r"%",
    "-": r"-",
}
_ANY = "|".join(_SPELLINGS.values())
_BRACKETED = re.compile(rf"[(\[{{]\s*(?:in )?({_ANY})\.?\s*[)\]}}]", re.I)
_OTHER = re.compile(r"\[\s*([^\W\d][^\]=]{0,11})\]$|\(\s*([cm]?m\b[^)=]{1,8}|[cm]m ?(?:H2O|W[CS]))\)$")
"""Square brackets hold a unit even where it is not known. So do round ones that begin as a length does."""
_SUFFIX = re.compile(
    r"(?:\s+in\s+|[_/,\s]+)(m/s|[cdm]m|ft|feet|inch(?:es)?|(?:centi|milli)?met(?:er|re)s|[mu]s|sec|volts?"
    r"|(?-i:m|s|m?V))$",
    re.I,
)
_PLACE = re.compile(r"(?:(?:[=@]|\bat)\s*-?\d+|\d[.,]\d+)$")
"""What stands before the unit in "WG at 300 mm", which is not that of the elevations."""
_RATIO = re.compile(r"/\s*([dhHaAL](?:_?(?:0|i|s|m0))?)$")
_STATED = re.compile(
    r"\b(?:(?:units?|einheit|unités?)\W+|(?:elevations?|levels?|values|data|heights?)\W+(?:are )?(?:in\W+)?)"
    rf"({'|'.join(_SPELLINGS[unit] for unit in ('m', 'cm', 'mm', 'ft', 'V'))}|inches)(?![\w/])",
    re.I,
)
_RATE = re.compile(
    r"\b(?:(?:sampl(?:e|ing)|scan|acquisition)[ _]?(?:rate|freq(?:uency)?)|fs|sampled at)\b"
    r"[\s:=,;]{1,9}(\d+(?:\.\d+|,\d\d?)?)[\s,;]{0,9}(k?)Hz",
    re.I,
)


def unit_called(word: str) -> str | None:
    """The usual symbol of a unit that is known."""
    word = word.strip("[](){} ")
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, word, re.I)), None)


def split_unit(label: str) -> tuple[str, str | None]:
    """A column's name and unit, from a label such as "WG1 (mm)" or "eta_cm"."""
    label = label[:200]
    mark = _BRACKETED.search(label) or _OTHER.search(label)
    if not mark and (suffix := _SUFFIX.search(label)) and not _PLACE.search(label[: suffix.start()]):
        mark = suffix
    if mark:
        word = mark[mark.lastindex or 1].strip()
        return (label[: mark.start()] + label[mark.end() :]).strip(), unit_called(word) or word
    ratio = _RATIO.search(label)
    return label, f"multiples of {ratio[1]}" if ratio else None


def stated_units(titles: Sequence[str]) -> set[str]:
    """The units of elevation that titles give, as in "Units: mm" or "Elevations in cm"."""
    return {unit_called(word) or word for line in titles for word in _STATED.findall(line[:1000])}


def bracketed_lengths(line: str) -> list[str]:
    return [unit for word in _BRACKETED.findall(line) if (unit := unit_called(word)) and unit in LENGTHS]


def stated_rate(titles: Sequence[str]) -> float | None:
    """The one sampling rate (Hz) that titles give, as in "Sample rate: 50 Hz"."""
    found = (match for line in titles for match in _RATE.findall(line[:1000]))
    rates = {float(number.replace(",", ".")) * (1000 if kilo else 1) for number, kilo in found}
    return rates.pop() if len(rates) == 1 else None
