"""The value types of the keys that a free joint takes by motion."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Tag

from foamcouple.model.casefile.drives import GeneratorSpec, HydraulicSpec
from foamcouple.model.casefile.elements import ControllerSpec, StopsSpec
from foamcouple.model.casefile.fields import MOTIONS, Kind


def _check_setting(value: Any) -> Any:
    if value in ("optimal", "locked") or (type(value) in (int, float) and 0 <= value <= 1e30):
        return value
    raise ValueError(f'must be a number that is not negative, "optimal" or "locked", not {value!r}')


def _check_number(value: Any) -> Any:
    if type(value) in (int, float) and abs(value) <= 1e30:
        return value
    raise ValueError(f"must be a number, without quotes or units, not {value!r}")


def _check_force(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return _check_number(value)
    if len(value) not in (2, 3):
        raise ValueError(f"must be one number, [x, z] or [x, y, z], but has {len(value)} numbers")
    return [_check_number(part) for part in value]


def _check_size(value: Any) -> Any:
    if _check_number(value) < 0:
        raise ValueError(f"must not be negative, but is {value!r}")
    return value


def _check_limit(value: Any) -> Any:
    if _check_number(value) <= 0:
        raise ValueError(f"must be above zero, but is {value!r}; leave it out for no limit")
    return value


def _one_or_each(value: Any) -> str:
    return "<each>" if isinstance(value, dict) and set(value) & set(MOTIONS) else "<one>"


def _by_motion(check: Callable[[Any], Any]) -> BeforeValidator:
    """For one value, or a table of them."""

    def each(value: Any) -> Any:
        for motion, item in value.items() if isinstance(value, dict) else ():
            if motion not in MOTIONS:
                raise ValueError(
                    f"{motion!r} is no motion; use surge (along x), sway, heave, roll, pitch or yaw"
                )
            try:
                check(item)
            except ValueError as error:
                raise ValueError(f"its {motion} {error}") from None
        return value if isinstance(value, dict) else check(value)

    return BeforeValidator(each)


Setting = float | Literal["optimal", "locked"]
PtoSetting = Annotated[Setting, BeforeValidator(_check_setting)]
SettingByMotion = Annotated[Setting | dict[Kind, Setting], _by_motion(_check_setting)]
NumberByMotion = Annotated[float | dict[Kind, float], _by_motion(_check_number)]
SizeByMotion = Annotated[float | dict[Kind, float], _by_motion(_check_size)]
LimitByMotion = Annotated[float | dict[Kind, float], _by_motion(_check_limit)]
SteadyForce = Annotated[float | tuple[float, ...] | dict[Kind, float], _by_motion(_check_force)]
StopsByMotion = Annotated[
    Annotated[StopsSpec, Tag("<one>")] | Annotated[dict[Kind, StopsSpec], Tag("<each>")],
    Discriminator(_one_or_each),
]
ControllerByMotion = Annotated[
    Annotated[ControllerSpec, Tag("<one>")] | Annotated[dict[Kind, ControllerSpec], Tag("<each>")],
    Discriminator(_one_or_each),
]
GeneratorByMotion = Annotated[
    Annotated[GeneratorSpec, Tag("<one>")] | Annotated[dict[Kind, GeneratorSpec], Tag("<each>")],
    Discriminator(_one_or_each),
]
HydraulicByMotion = Annotated[
    Annotated[HydraulicSpec, Tag("<one>")] | Annotated[dict[Kind, HydraulicSpec], Tag("<each>")],
    Discriminator(_one_or_each),
]
