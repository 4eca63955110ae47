"""A whole case: its sections, the device and waves that follow from them, and its sweep."""

import copy
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from foamcouple.errors import InputError
from foamcouple.model.assembly import assemble
from foamcouple.model.casefile.cfd_settings import GaugeSettings, MeshSettings, RunSettings
from foamcouple.model.casefile.fields import MOST_VALUES, Name, Section, expand_values
from foamcouple.model.casefile.keys import flatten, set_key
from foamcouple.model.casefile.linear_settings import LinearSettings, Sea
from foamcouple.model.casefile.mbdyn_settings import MbdynSettings
from foamcouple.model.casefile.messages import explain
from foamcouple.model.casefile.schema import Air, BodySpec, Chamber, Tank, Waves
from foamcouple.model.casefile.slurm_settings import SlurmSettings
from foamcouple.model.device import Device
from foamcouple.waves.regular import GRAVITY, Wave

SweptValues = Annotated[tuple[Any, ...], BeforeValidator(expand_values), Field(min_length=1)]


class Variant(Section):
    """A named set of keys that change together, such as a shape with its damping."""

    name: Name
    set: dict[str, Any] = {}


class CaseFile(Section):
    """The keys of a case file, checked one by one."""

    version: Literal[1] = 1
    title: str | None = None
    tank: Tank
    air: Air = Air()
    waves: Waves
    body: tuple[BodySpec, ...] = ()
    chamber: tuple[Chamber, ...] = ()
    linear: LinearSettings = LinearSettings()
    sea: Sea | None = None
    mesh: MeshSettings = MeshSettings()
    run: RunSettings = RunSettings()
    gauges: GaugeSettings = GaugeSettings()
    openfoam: dict[str, dict[str, Any]] = {}
    mbdyn: MbdynSettings = MbdynSettings()
    slurm: SlurmSettings = SlurmSettings()
    sweep: Annotated[dict[str, SweptValues], BeforeValidator(flatten)] = {}
    variant: tuple[Variant, ...] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """A checked case. `data` is what the user wrote; `folder` anchors the relative paths in it."""

    data: dict[str, Any]
    spec: CaseFile
    folder: Path

    @classmethod
    def from_data(cls, data: Mapping[str, Any], folder: Path = Path(), text: str = "") -> "Case":
        """Check `data`, as parsed from TOML. With the file's `text`, errors name their lines."""
        try:
            spec = CaseFile.model_validate(data)
        except ValidationError as error:
            raise InputError(explain(error, CaseFile, data, text)) from None
        case = cls(copy.deepcopy(dict(data)), spec, folder.resolve())
        _ = case.device, case.waves
        return case

    @cached_property
    def device(self) -> Device:
        return assemble(self.spec.tank, self.spec.air, self.spec.body, self.spec.chamber)

    @cached_property
    def waves(self) -> tuple[Wave, ...]:
        given, depth = self.spec.waves, self.spec.tank.depth
        omegas = (
            given.omega
            or [2 * math.pi / period for period in given.period or ()]
            or [math.sqrt(GRAVITY * kh * math.tanh(kh) / depth) for kh in given.kh or ()]
        )
        for omega in omegas:
            if not 1e-8 <= omega**2 * depth / GRAVITY <= 1e4:
                raise InputError(
                    f"waves: omega = {omega:g} rad/s in {depth:g} m of water lies outside kh = 1e-4 to "
                    "1e4. Check the units: omega is in rad/s, period in s and tank.depth in m."
                )
        return tuple(Wave(omega, given.height, depth) for omega in omegas)

    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """A copy with dotted keys changed, as in {"body.floater.damping": 500}."""
        data = copy.deepcopy(self.data)
        for key, value in values.items():
            set_key(data, key, value)
        return Case.from_data(data, self.folder)

    def points(self) -> Iterator[tuple[dict[str, Any], "Case"]]:
        """Each variant at each combination of the swept keys: its labels, and a case with no sweep."""
        sweep, variants = self.spec.sweep, self.spec.variant
        if not sweep and not variants:
            yield {}, self
            return
        count = math.prod(map(len, sweep.values())) * max(len(variants), 1)
        if count > MOST_VALUES:
            raise InputError(f"sweep: {count} combinations are more than {MOST_VALUES}. Sweep fewer values.")
        data = {key: value for key, value in self.data.items() if key not in ("sweep", "variant")}
        plain = Case(data, self.spec, self.folder)
        for variant in variants or (None,):
            for values in itertools.product(*sweep.values()):
                swept = dict(zip(sweep, values, strict=True))
                labels = {"variant": variant.name, **swept} if variant else swept
                try:
                    yield labels, plain.with_values({**(flatten(variant.set) if variant else {}), **swept})
                except InputError as error:
                    where = ", ".join(f"{key} = {value}" for key, value in labels.items())
                    raise InputError(f"With {where}: {error}") from None
