"""A class for each table of the case file. Its arguments, their checks and their help are the schema's.

A table keeps what it was given, as a file does, since a case is stored as it was written and some keys can be
judged only with the case's files at hand.
"""

import inspect
import reprlib
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import ValidationError

from foamcouple.errors import InputError
from foamcouple.model.casefile import cfd_settings, drives, elements, in_water, schema, sea_settings, shapes
from foamcouple.model.casefile.fields import CaseTable, Name
from foamcouple.model.casefile.keys import ScriptTable, as_written, check_nesting
from foamcouple.model.casefile.linear_settings import CoefficientsFile, LinearSettings
from foamcouple.model.casefile.mbdyn_settings import MbdynSettings
from foamcouple.model.casefile.messages import explain
from foamcouple.model.casefile.slurm_settings import SlurmSettings
from foamcouple.model.outlines.files import OutlineFile

LISTS = {
    "body": "bodies",
    "chamber": "chambers",
    "probe": "probes",
    "variant": "variants",
    "mooring": "moorings",
}
"""A list of tables may be given by its key or by its plural."""


class VariantSpec(CaseTable):
    """A named set of keys that change together, such as a shape with its damping."""

    name: Name
    """The name in the results."""
    set: dict[str, Any] = {}
    """The new values, by dotted key."""


def keys_of(section: type[CaseTable], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments under the file's keys. None is a key left out."""
    lists = {name: key for key in section.model_fields if key in LISTS for name in (key, LISTS[key])}
    keys: dict[str, Any] = {}
    for name, value in arguments.items():
        if value is None:
            continue
        if name in lists:
            if lists[name] in keys:
                raise InputError(f"{lists[name]} and {LISTS[lists[name]]} are one argument. Give only one.")
            if (
                isinstance(value, str)
                or not isinstance(value, ScriptTable)
                and not hasattr(value, "__iter__")
            ):
                raise InputError(
                    f"{name}: must be a list of {lists[name].title()}(…), not {reprlib.repr(value)}."
                )
            value = [value] if isinstance(value, ScriptTable | CaseTable | Mapping) else list(value)
        if name not in lists or value:
            keys[lists.get(name, name)] = value
    return keys


def signature_of(section: type[CaseTable], **more: Any) -> inspect.Signature:
    empty, kind = inspect.Parameter.empty, inspect.Parameter.KEYWORD_ONLY
    defaults = {
        LISTS.get(key, key): empty if field.is_required() else field.default
        for key, field in section.model_fields.items()
    }
    defaults = {name: None if isinstance(one, CaseTable) else one for name, one in (defaults | more).items()}
    return inspect.Signature([inspect.Parameter(name, kind, default=one) for name, one in defaults.items()])


class _Checked(ScriptTable):
    _schema: ClassVar[type[CaseTable]]
    _key: ClassVar[str]
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls, of: type[CaseTable]) -> None:
        cls._schema, cls._key, cls.__signature__ = of, cls.__name__.lower(), signature_of(of)
        keys = (
            f"    {key}: {' '.join((one.description or '').split())}" for key, one in of.model_fields.items()
        )
        about = inspect.cleandoc(of.__doc__ or f"The case file's [{cls._key}] table.")
        cls.__doc__ = "\n".join([about, "", "Args:", *keys])

    def __init__(self, **arguments: Any) -> None:
        name = arguments.get("name")
        key = f"{self._key}.{name}" if isinstance(name, str) else self._key
        check_nesting(arguments, key)
        vars(self)["_given"] = given = as_written(keys_of(self._schema, arguments), key)
        try:
            self._schema.model_validate(given | self._stand_ins(given))
        except ValidationError as error:
            faults = explain(error, self._schema, given, "").split("\n")
            raise InputError("\n".join(key + "." * (fault[0] != ":") + fault for fault in faults)) from None

    def _stand_ins(self, given: dict[str, Any]) -> dict[str, Any]:
        """For the keys that only the whole case can judge, or will read from files."""
        return {}

    def __getattr__(self, name: str) -> Any:
        key = next((key for key, plural in LISTS.items() if plural == name), name)
        if key not in self._schema.model_fields:
            raise AttributeError(f"{type(self).__name__} has no key {name!r}")
        default = self._schema.model_fields[key]
        return as_written(self._given.get(key, None if default.is_required() else default.default), key)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"A table never changes. Make another {type(self).__name__}, or use with_values."
        )

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={reprlib.repr(value)}" for key, value in self._given.items())
        return f"{type(self).__name__}({keys})"


# fmt: off
class Tank(_Checked, of=schema.TankSpec): ...
class Air(_Checked, of=schema.AirSpec): ...
class Box(_Checked, of=shapes.BoxSpec): ...
class Wedge(_Checked, of=shapes.WedgeSpec): ...
class Circle(_Checked, of=shapes.CircleSpec): ...
class Sphere(_Checked, of=shapes.SphereSpec): ...
class Cylinder(_Checked, of=shapes.CylinderSpec): ...
class Solid(_Checked, of=shapes.SolidSpec): ...
class Outline(_Checked, of=OutlineFile): ...
class Mooring(_Checked, of=elements.MooringSpec): ...
class Moordyn(_Checked, of=elements.LineDynamics): ...
class Segment(_Checked, of=elements.SegmentSpec): ...
class Slats(_Checked, of=elements.SlatsSpec): ...
class Generator(_Checked, of=drives.GeneratorSpec): ...
class Hydraulic(_Checked, of=drives.HydraulicSpec): ...
class Drain(_Checked, of=elements.DrainSpec): ...
class Stops(_Checked, of=elements.StopsSpec): ...
class Controller(_Checked, of=elements.ControllerSpec): ...
class Chamber(_Checked, of=in_water.ChamberSpec): ...
class Probe(_Checked, of=in_water.ProbeSpec): ...
class Record(_Checked, of=sea_settings.SeaRecord): ...
class Focus(_Checked, of=sea_settings.FocusSpec): ...
class Linear(_Checked, of=LinearSettings): ...
class Coefficients(_Checked, of=CoefficientsFile): ...
class Mesh(_Checked, of=cfd_settings.MeshSettings): ...
class Run(_Checked, of=cfd_settings.RunSettings): ...
class Gauges(_Checked, of=cfd_settings.GaugeSettings): ...
class Mbdyn(_Checked, of=MbdynSettings): ...
class Slurm(_Checked, of=SlurmSettings): ...
class Variant(_Checked, of=VariantSpec): ...
# fmt: on


class Waves(_Checked, of=schema.WavesSpec):
    def _stand_ins(self, given: dict[str, Any]) -> dict[str, Any]:
        return {"height": given.get("height", 1.0)}  # A forced test takes none.


class Body(_Checked, of=schema.BodySpec):
    def _stand_ins(self, given: dict[str, Any]) -> dict[str, Any]:
        if isinstance(given.get("solid"), str):
            return {"solid": {"file": given["solid"]}}
        return {"outline": [[0, 0], [0, 1]]} if isinstance(given.get("outline"), str | dict) else {}


class Sea(_Checked, of=sea_settings.SeaSpec):
    def _stand_ins(self, given: dict[str, Any]) -> dict[str, Any]:
        is_unread = "file" in given and "densities" not in given
        return {"densities": [[1, 1], [2, 1]], "time": None} if is_unread else {}
