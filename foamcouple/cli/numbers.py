"""Options that hold lists, such as --positions 0,0.6,0.9."""

import math
import re

from foamcouple.errors import InputError


def numbers(text: str, option: str) -> list[float]:
    values = []
    for word in re.split(r"\s*,\s*|\s+", text.replace("\u2212", "-").strip(" []()")):
        try:
            values.append(float(word))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(
                f"{option}: {word!r} is not a finite number. Write numbers with a decimal point and no "
                "unit, and commas between them."
            )
    return values
