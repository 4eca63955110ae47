"""A whole case: its sections, the device and waves that follow from them, and its sweep."""

import importlib
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from foamcouple._flags import keep_as_written, python_call
from foamcouple.errors import InputError
from foamcouple.model import plausibility
from foamcouple.model.assembly import assemble, check_inertia
from foamcouple.model.beams.building import with_beams
from foamcouple.model.casefile.cfd_settings import GaugeSettings, MeshSettings, RunSettings
from foamcouple.model.casefile.fields import CaseTable, expand_values
from foamcouple.model.casefile.in_water import ChamberSpec, ProbeSpec
from foamcouple.model.casefile.keys import NAMED_LISTS, as_written, check_nesting, flatten, set_key
from foamcouple.model.casefile.linear_settings import OF_SOLIDS, LinearSettings
from foamcouple.model.casefile.mbdyn_settings import MbdynSettings
from foamcouple.model.casefile.messages import explain
from foamcouple.model.casefile.schema import AirSpec, BodySpec, TankSpec, WavesSpec
from foamcouple.model.casefile.sea_settings import SeaSpec
from foamcouple.model.casefile.slurm_settings import SlurmSettings
from foamcouple.model.controller import are_the_scripts_own, take_in_controllers
from foamcouple.model.device import Device
from foamcouple.model.instruments import place_probe
from foamcouple.model.limits import FREQUENCIES, check_counts, size_of
from foamcouple.model.outlines.files import take_in
from foamcouple.model.requirements import check_motions, requirements_of
from foamcouple.model.restraint_checks import in_laws
from foamcouple.model.sea import scale_of, take_in_sea
from foamcouple.model.solids.files import take_in_solids
from foamcouple.model.solids.plausibility import in_solids
from foamcouple.model.solids.space import check_dimensions, spatial_key
from foamcouple.model.statics.rest import at_rest
from foamcouple.model.tables import VariantSpec, keys_of, signature_of
from foamcouple.waves.regular import GRAVITY, Wave

SweptValues = Annotated[tuple[Any, ...], BeforeValidator(expand_values), Field(min_length=1)]


class CaseFile(CaseTable):
    """The keys of a case file, checked one by one."""

    version: Literal[1] = 1
    """The format of the case file."""
    title: str | None = None
    """The heading of reports and plots."""
    tank: TankSpec
    """The flume and its water."""
    air: AirSpec = AirSpec()
    """The air over the water and in the chambers."""
    waves: WavesSpec
    """The regular waves. A forced test takes only their frequencies, and a decay test or a sea needs none."""
    body: tuple[BodySpec, ...] = ()
    """The bodies, one table each."""
    chamber: tuple[ChamberSpec, ...] = ()
    """The air chambers, one table each."""
    probe: tuple[ProbeSpec, ...] = ()
    """The probes, one table each."""
    linear: LinearSettings = LinearSettings()
    """The settings of linear theory."""
    sea: SeaSpec | None = None
    """An irregular sea."""
    mesh: MeshSettings = MeshSettings()
    """The CFD mesh."""
    run: RunSettings = RunSettings()
    """The CFD run."""
    gauges: GaugeSettings = GaugeSettings()
    """The wave gauges of a CFD run."""
    openfoam: dict[str, dict[str, Any]] = {}
    """Your own entries for OpenFOAM's dictionaries, by file."""
    mbdyn: MbdynSettings = MbdynSettings()
    """The settings of MBDyn."""
    slurm: SlurmSettings = SlurmSettings()
    """The settings of Slurm."""
    sweep: Annotated[dict[str, SweptValues], BeforeValidator(flatten)] = {}
    """The values to repeat the case for, by dotted key: a list or {from, to, count}."""
    variant: tuple[VariantSpec, ...] = ()
    """Named sets of keys that change together."""


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Case:
    """A checked case: a device, its waves and the settings of every solver. It never changes.

    Build one from its tables, or get it from `load_case` or `Case.from_data`. `with_values` gives a
    changed copy.

    Args:
        **tables: The case file's top level: `tank=Tank(…)`, `waves=Waves(…)`, `title` and so on. The lists
            are `bodies`, `chambers`, `probes` and `variants`; `sweep` and `openfoam` are dictionaries.
        folder: Where its relative paths start.
        allow_python: Whether controllers from files may be run. A function that you give needs no leave.

    Attributes:
        data: What the user wrote, as parsed TOML, with points in place of any outline's file.
        spec: The same with every default filled in, as in `case.spec.tank.density`.

    Example:
        >>> Case(tank=Tank(depth=1.0), waves=Waves(height=0.02, period=[1.0, 1.5]))
        <Case: 1 m deep, no device, 2 waves>
    """

    data: dict[str, Any]
    spec: CaseFile
    folder: Path
    _outline_files: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    _is_stored: bool = False
    _attached: Mapping[str, Any] = field(default_factory=dict)
    """Fields of its device that no case file can set."""
    _has_leave: bool = False
    """Whether the user has allowed any controller to run."""

    @python_call
    def __init__(self, *, folder: str | Path = ".", allow_python: bool = False, **tables: Any) -> None:
        if "_attached" in tables:  # Its own fields, as `dataclasses.replace` gives them.
            vars(self).update(tables, folder=folder)
        else:
            checked = self.from_data(keys_of(CaseFile, tables), Path(folder), allow_python=allow_python)
            vars(self).update(vars(checked))

    __signature__ = signature_of(CaseFile, folder=".", allow_python=False)

    def __repr__(self) -> str:
        spec = self.spec
        names = [repr(part.name) for parts in (spec.body, spec.chamber) for part in parts]
        device = " ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4) or "no device"
        what = f"{len(self.waves)} wave{'s' * (len(self.waves) > 1)}" if "waves" in self.data else ""
        points = size_of(self.data)[0]
        parts = [f"{spec.tank.depth:g} m deep", device, what, self.data.get("run", {}).get("experiment")]
        parts += ["a sea" * bool(spec.sea), f"{points} points" * (points > 1)]
        return f"<Case{f' {spec.title[:60]!r}' if spec.title else ''}: {', '.join(filter(None, parts))}>"

    @cached_property
    def _drawing(self) -> Any:
        """For a notebook. The drawing belongs to a layer above, which is loaded only now."""
        return importlib.import_module("foamcouple.api._notebook").drawing_of(self)

    def _repr_png_(self) -> bytes:
        return self._drawing.png

    def _repr_html_(self) -> str:
        return self._drawing.html

    @classmethod
    @python_call
    def from_data(
        cls, data: Mapping[str, Any], folder: Path = Path(), text: str = "", *, allow_python: bool = False
    ) -> "Case":
        """Check a case that is given as nested dictionaries and lists.

        Args:
            data: The tables of a case file, as `tomllib` parses them. It is copied.
            folder: Where its relative paths start.
            text: The file that `data` was parsed from, if any, so that errors can name their lines.
            allow_python: Whether its controllers may be run.

        Returns:
            The checked case.

        Raises:
            InputError: A key is unknown, or the case is impossible. The message names the key.

        Example:
            >>> case = Case.from_data({"tank": {"depth": 1.0}, "waves": {"height": 0.02, "period": 1.5}})
            >>> round(case.waves[0].length, 2)
            3.35
        """
        return cls._checked(data, Path(folder), text, {}, False, {}, allow_python)

    @classmethod
    def stored(cls, data: Mapping[str, Any], folder: Path, allow_python: bool = False) -> "Case":
        """The case of a run's folder. An earlier release may have accepted what is now refused, and its
        results must still open, so here that is a warning."""
        return cls._checked(data, folder, "", {}, True, {}, allow_python)

    @classmethod
    def _checked(
        cls,
        data: Mapping[str, Any],
        folder: Path,
        text: str,
        files: Mapping[str, Any],
        is_stored: bool,
        attached: Mapping[str, Any],
        has_leave: bool,
    ) -> "Case":
        if not is_stored:
            for key, value in data.items():
                check_nesting(value, str(key))
        data = {key: as_written(value, str(key)) for key, value in data.items()}
        keep_as_written(data, folder)
        if not is_stored:
            check_counts(data)
        files = {**files, **take_in(data, folder)}
        take_in_solids(data, folder)
        take_in_controllers(data, folder)
        take_in_sea(data, folder)
        try:
            spec = CaseFile.model_validate(_with_waves(data))
        except ValidationError as error:
            raise InputError(explain(error, CaseFile, data, text)) from None
        if spatial_key(spec.tank, spec.body) and "tolerance" not in spec.linear.model_fields_set:
            spec = spec.model_copy(update={"linear": spec.linear.model_copy(update={"tolerance": OF_SOLIDS})})
        allowed = has_leave or (not is_stored and are_the_scripts_own(data))
        case = cls(
            data=data,
            spec=spec,
            folder=folder.resolve(),
            _outline_files=files,
            _is_stored=is_stored,
            _attached={**attached, "allows_python": allowed},
            _has_leave=has_leave,
        )
        _ = case.device
        return case

    @cached_property
    def device(self) -> Device:
        """The bodies, joints and chambers, with the `warnings` about unlikely values in the case."""
        spec, waves, needs = self.spec, self.waves, requirements_of(self.spec.run.experiment)
        _check_names(spec)
        check_dimensions(spec.tank, spec.body, [*spec.chamber, *spec.probe], spec.waves, spec.sea)
        frequency = next(f"waves.{name}" for name in FREQUENCIES if getattr(spec.waves, name))
        compressible = any(chamber.air_volume for chamber in spec.chamber)
        # These come first, as a mistake in them would make the device fail in a way that hides it.
        warnings = self._judge(plausibility.in_fluids(spec.tank, spec.air, compressible))
        warnings += self._judge(plausibility.in_widths(spec.tank, spec.body))
        try:
            device = self._resting(needs.motion == "amplitude", as_drawn=False)
        except InputError as error:
            if not self._is_stored:
                raise InputError("\n".join([str(error), *warnings])) from None
            device = self._resting(needs.motion == "amplitude", as_drawn=True)
        warnings += device.warnings
        if needs.motion:
            unused: Any = {key: 0.0 for key in ("offset", "amplitude") if key != needs.motion}
            device = replace(device, joints=tuple(replace(joint, **unused) for joint in device.joints))
            if not spec.variant and not spec.sweep:  # Those may give the motion, and are checked each.
                check_motions(device, spec.run.experiment)
        if not needs.sea:
            warnings += self._judge(plausibility.in_waves(waves, frequency))
        if spec.sea:
            self._judge(plausibility.in_sea(spec.sea, spec.tank.water_depth))
        warnings += self._judge(plausibility.in_device(device, spec.body, waves))
        warnings += self._judge(in_solids(device, spec.body, waves[0].height))
        warnings += self._judge(in_laws(device))
        warnings += self._judge(plausibility.in_cfd_settings(spec.mesh, spec.run, spec.gauges, device, waves))
        device = with_beams(device, spec.body, spec.sea, waves, needs.motion == "amplitude")
        probes = tuple(place_probe(device, probe) for probe in _probes(spec))
        if given := spec.linear.coefficients:
            if not device.is_spatial:
                raise InputError(
                    "linear.coefficients are those of solids, and this is a plane section. Give each body "
                    "its span."
                )
            device = replace(
                device, coefficients=given.model_copy(update={"file": str(self.folder / given.file)})
            )
        return replace(device, warnings=tuple(warnings), probes=probes, **self._attached)

    def _resting(self, is_held: bool, as_drawn: bool) -> Device:
        spec = self.spec
        drawn = assemble(
            spec.tank.model_copy(update={"tide": 0.0}), spec.air, spec.body, spec.chamber, as_drawn
        )
        if not is_held:
            check_inertia(drawn)
        return at_rest(drawn, spec.body, spec.tank.tide, is_held)

    def _judge(self, found: Iterable[plausibility.InputIssue]) -> list[str]:
        issues = list(found)
        if not self._is_stored and (errors := [issue.message for issue in issues if issue.impossible]):
            raise InputError("\n".join(errors[:8]))
        return [issue.message for issue in issues]

    @cached_property
    def waves(self) -> tuple[Wave, ...]:
        """One for each frequency, in the order given. A sea has one, of its peak period and its height."""
        given, depth, sea = self.spec.waves, self.spec.tank.water_depth, self.spec.sea
        if sea and requirements_of(self.spec.run.experiment).sea:
            return (scale_of(sea, depth),)
        omegas = (
            given.omega
            or [2 * math.pi / period for period in given.period or ()]
            or [math.sqrt(GRAVITY * kh * math.tanh(kh) / depth) for kh in given.kh or ()]
        )
        for omega in omegas:
            if not 1e-8 <= omega * omega * depth / GRAVITY <= 1e4:
                raise InputError(
                    f"waves: omega = {omega:g} rad/s in {depth:g} m of water lies outside kh = 1e-4 to "
                    "1e4. Check the units: waves.omega is in rad/s, waves.period in s and tank.depth in m."
                )
        return tuple(Wave(omega, given.height, depth) for omega in omegas)

    @python_call
    def with_values(self, values: Mapping[str, Any]) -> "Case":
        """A checked copy with some keys changed.

        Args:
            values: New values by dotted key. A key displaces those that exclude it, as `waves.period`
                does `waves.omega`, and any sweep over itself. NumPy's numbers and arrays will do.

        Returns:
            The new case. This one is left as it is.

        Raises:
            InputError: A key is unknown, or the new case is impossible.

        Example:
            >>> stiffer = load_case("cases/hinged.toml").with_values({"body.floater.damping": 500})
            >>> stiffer.device.joints[0].damping
            500.0
        """
        data = {key: as_written(value, key) for key, value in self.data.items()}
        files = dict(self._outline_files)
        for key, value in values.items():
            if match := re.fullmatch(r"body\.([^.]+)\.outline\.(file|unit|layer|origin)\b.*", key):
                # A part of the outline's table changes, so the table comes back in place of its points.
                body: dict[str, Any] = next((b for b in data.get("body", ()) if b["name"] == match[1]), {})
                if not isinstance(body.get("outline"), dict):
                    set_key(data, f"body.{match[1]}.outline", files.get(match[1], {}))
            set_key(data, key, value)
        return Case._checked(data, self.folder, "", files, self._is_stored, self._attached, self._has_leave)

    def _with_attached(self, **fields: Any) -> "Case":
        return replace(self, _attached={**self._attached, **fields})

    def points(self) -> Iterator[tuple[dict[str, Any], "Case"]]:
        """Each variant at each combination of the swept keys.

        Yields:
            The point's labels by dotted key, and a checked case with no sweep.

        Example:
            >>> case = load_case("cases/box.toml", {"sweep.tank.depth": [1, 2]})
            >>> [labels for labels, _ in case.points()]
            [{'tank.depth': 1}, {'tank.depth': 2}]
        """
        sweep, variants = self.spec.sweep, self.spec.variant
        if not sweep and not variants:
            yield {}, self
            return
        data = {key: value for key, value in self.data.items() if key not in ("sweep", "variant")}
        plain = replace(self, data=data)
        for variant in variants or (None,):
            for values in itertools.product(*sweep.values()):
                swept = dict(zip(sweep, values, strict=True))
                labels = {"variant": variant.name} if variant else {}
                labels |= {key: _label(value) for key, value in swept.items()}
                try:
                    yield labels, plain.with_values({**(flatten(variant.set) if variant else {}), **swept})
                except InputError as error:
                    where = ", ".join(f"{key} = {value}" for key, value in labels.items())
                    raise InputError(f"With {where}: {error}") from None


def _label(value: Any) -> Any:
    """A script's function goes by its name, and not by its code."""
    return value["file"] if isinstance(value, dict) and str(value.get("file")).startswith("<") else value


def _check_names(spec: CaseFile) -> None:
    for section in NAMED_LISTS:
        names = [entry.name for entry in getattr(spec, section)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{section}.{twice[0]}: the name is used twice. Give each {section} its own.")


def _probes(spec: CaseFile) -> tuple[ProbeSpec, ...]:
    """An empty flume gets one where a record or a group is prescribed."""
    sea = spec.sea if requirements_of(spec.run.experiment).sea else None
    if sea and not sea.repeats and not spec.body and all(probe.name != "sea" for probe in spec.probe):
        return (*spec.probe, ProbeSpec(name="sea", x=sea.x))
    return spec.probe


def _with_waves(data: dict[str, Any]) -> dict[str, Any]:
    """An experiment that makes no regular waves gets a vanishing one, for the checks that a device is put to.
    A case with a sea and no waves runs its sea."""
    run, waves = data.get("run", {}), data.get("waves")
    experiment = run.get("experiment") if isinstance(run, dict) else "regular"
    if experiment is None and waves is None and "sea" in data:
        data, experiment = data | {"run": run | {"experiment": "sea"}}, "sea"
    needs = requirements_of(experiment)
    if needs.sea and "sea" not in data:
        raise InputError("sea: the case has none. Add [sea] with significant_height and peak_period.")
    if needs.waves == "nothing":
        return data | {"waves": {"height": 1e-6, "kh": 1.0}}
    if needs.waves == "frequencies" and isinstance(waves, dict):
        return data | {"waves": waves | {"height": 1e-6}}
    return data
