"""Coefficients and results as xarray datasets, under Capytaine's names where the quantity is the same.

Its conventions are ours: the time factor is exp(-iωt), and phases are those of a unit wave at x = 0. A sweep
adds the dimension `point`, whose coordinates are the swept keys.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from foamcouple._files import write_whole
from foamcouple._json import flat
from foamcouple._types import Array
from foamcouple._version import __version__
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.linear import solve
from foamcouple.linear.coefficients import port_map
from foamcouple.linear.instruments.froude_krylov import froude_krylov
from foamcouple.linear.regular import check_one_experiment, response_of
from foamcouple.model import GRAVITY, Case, Device, geometry, wavenumber
from foamcouple.model.kinematics.dofs import DOFS
from foamcouple.model.shapes.solid import as_solids
from foamcouple.presentation.wording import setting, unit
from foamcouple.runs.documents import FORMAT
from foamcouple.studies.campaign import Campaign, of_each_kind
from foamcouple.studies.results import collect
from foamcouple.studies.study import findings

if TYPE_CHECKING:
    from xarray import Dataset

_STAMP = {"format": FORMAT, "foamcouple": __version__}
_OF_JOINTS = (
    "The degrees of freedom are the joints: a pitch is about its rotation_center, and a carried body's "
    "motion is relative to its carrier. WEC-Sim takes each for a body's own, about its centre of mass, so "
    'for that program write the file with joint = "free" and no parent.'
)
_MATRICES = re.compile(r"(linear\.)?(added_mass|radiation_damping|excitation)\w*\.\d")


def linear_dataset(case: Case, method: str = "auto") -> "Dataset":
    """The coefficients are those of potential flow. `RAO` and the results have any calibration's losses."""
    check_one_experiment(case, "--netcdf")
    parts, points = [], list(case.points())
    devices = [point.device for point in of_each_kind(points)]
    for labels, point in points:
        part = _table(solve(point, method), devices)
        if experiment_of(point).is_a_wave and point.device.joints:
            part = part.merge(
                _coefficients(point, method).drop_duplicates("omega"),
                join="outer",
                compat="override",
                combine_attrs="no_conflicts",
            ).set_coords("period")
        tank = point.spec.tank
        parts.append((labels, part.assign_coords(g=GRAVITY, rho=tank.density, water_depth=tank.water_depth)))
    return _joined(parts)


def campaign_dataset(campaign: Campaign) -> "Dataset":
    """Its rows of results, or for a site its seas."""
    import pandas as pd

    results, devices = collect(campaign), campaign.devices()
    if "seas" in (found := findings(results)):
        seas = pd.DataFrame(found["seas"]).drop(columns=["settings", "warnings"])
        whole = {key: value for key, value in found.items() if type(value) in (float, str)}
        return seas.set_index(["significant_height", "period"]).to_xarray().assign_attrs(whole | _STAMP)
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in results["rows"]:
        groups.setdefault(repr(row.get("sweep")), []).append(row)
    return _joined([(own[0].get("sweep", {}), _table(own, devices)) for own in groups.values()])


def write_netcdf(path: Path, dataset: "Dataset") -> None:
    """NetCDF has no complex numbers, so they get a dimension `complex` of re and im, as Capytaine gives
    them."""
    dataset = dataset.copy()
    for name, values in list(dataset.data_vars.items()):
        if np.iscomplexobj(values):
            dataset[name] = ("complex", *values.dims), np.array([values.real, values.imag]), values.attrs
            dataset.coords["complex"] = ["re", "im"]
    write_whole(path, bytes(dataset.to_netcdf(engine="scipy")))


def _table(rows: Sequence[Mapping[str, Any]], devices: Sequence[Device]) -> "Dataset":
    """Each column of numbers, along omega if the rows have one."""
    from xarray import Dataset

    lines = [flat({key: value for key, value in row.items() if key != "sweep"}) for row in rows]
    dataset, along = Dataset(), "omega" if "omega" in lines[0] else "sea"
    for name in dict.fromkeys(name for line in lines for name in line if not _MATRICES.match(name)):
        values = [line.get(name, math.nan) for line in lines]
        if all(isinstance(value, int | float | None) for value in values):
            attributes = {"long_name": name} | ({"units": text} if (text := unit(name, *devices)) else {})
            dataset[_legal(name)] = along, np.array(values, dtype=float), attributes
    for name in ("warnings", "error"):
        dataset[name] = along, np.array([line.get(name, "") for line in lines], dtype=object)
    return dataset.drop_duplicates("omega") if along == "omega" else dataset.squeeze(along)


def _coefficients(case: Case, method: str) -> "Dataset":
    from xarray import Dataset

    device, (solution, response) = case.device, response_of(case, method)
    hydro, heading = (
        response.hydro if device.porous else solution.hydro,
        math.radians(case.spec.waves.heading),
    )
    if bent := [body.name for body in device.bodies if body.beam]:
        raise InputError(f"body.{bent[0]}.bending_stiffness: the NetCDF holds rigid bodies alone. Remove it.")
    joints, omega = len(device.joints), hydro.omega
    ports = port_map(device)[:, :joints]
    impedance = (ports.T @ hydro.impedance @ ports).mT
    excitation, undisturbed = hydro.excitation @ ports, froude_krylov(device, omega, heading)
    bare = replace(
        device,
        bodies=tuple(replace(body, moorings=()) for body in device.bodies),
        joints=tuple(replace(joint, stiffness=0.0) for joint in device.joints),
    )
    owners = list(dict.fromkeys(joint.body for joint in device.joints))
    several = len(owners) > 1
    dofs = [f"{device.bodies[j.body].name}__" * several + j.kind.capitalize() for j in device.joints]
    k = wavenumber(omega, device.tank.depth)
    pair, wave = ("radiating_dof", "influenced_dof"), ("omega", "wave_direction")
    variables = {
        "added_mass": (("omega", *pair), -impedance.imag / omega[:, None, None]),
        "radiation_damping": (("omega", *pair), impedance.real),
        "excitation_force": ((*wave, "influenced_dof"), excitation[:, None]),
        "Froude_Krylov_force": ((*wave, "influenced_dof"), undisturbed[:, None]),
        "diffraction_force": ((*wave, "influenced_dof"), (excitation - undisturbed)[:, None]),
        "inertia_matrix": (pair[::-1], device.mass_matrix),
        "hydrostatic_stiffness": (pair[::-1], bare.stiffness_matrix),
        "RAO": ((*wave, "radiating_dof"), response.motion(device)[:, None]),
    }
    along = {"freq": omega / math.tau, "wavenumber": k, "wavelength": math.tau / k}
    coordinates = {"omega": omega, "wave_direction": [heading], **dict.fromkeys(pair, dofs)}
    coordinates |= {name: ("omega", values) for name, values in along.items()}
    names = [device.bodies[index].name for index in owners]
    whole = "+".join(name.replace("+", "_") for name in names)  # To BEMIO a plus parts two bodies.
    coordinates |= {"forward_speed": 0.0, "body_name": whole, "body": names, "space_coordinate": [*"xyz"]}
    volume, *places = zip(*(_hydrostatics(device, index) for index in owners), strict=True)
    variables["volume"] = ("body",), np.array(volume)
    for name, own in zip(("center_of_buoyancy", "center_of_mass", "rotation_center"), places, strict=True):
        variables[name] = (
            ("body", "space_coordinate"),
            np.array(own) if device.is_spatial else np.insert(own, 1, 0.0, axis=1),
        )
    is_rigid = all(
        device.joints[device.chains[joint.body][0]].body == joint.body
        and joint.dof == DOFS[joint.kind]
        and (
            not joint.dof.is_rotation
            or math.dist(*(own[owners.index(joint.body)] for own in places[1:])) <= device.geometric_tolerance
        )
        for joint in device.joints
    )
    return Dataset(variables, coordinates, {} if is_rigid else {"comment": _OF_JOINTS})


def _hydrostatics(device: Device, index: int) -> tuple[float, Array, Array, Array]:
    """Of a body and all that is fixed to it: the displaced volume, its centre, that of the mass, and the
    point that the body pitches about."""
    parts = [
        body
        for body, chain in zip(device.bodies, device.chains, strict=True)
        if chain == device.chains[index]
    ]
    if device.is_spatial:
        wet = np.array(
            [(one.displaced_volume, *one.buoyancy_centre) for one in as_solids(body.shape for body in parts)]
        )
    else:
        wet = np.array([geometry.submerged(body.shape.vertices) for body in parts]) * (device.tank.span, 1, 1)
    masses = [body.mass for body in parts]
    centre = np.average([body.centre for body in parts], axis=0, weights=masses if any(masses) else None)
    buoyancy = np.average(wet[:, 1:], axis=0, weights=wet[:, 0]) if wet[:, 0].any() else centre
    return wet[:, 0].sum(), buoyancy, centre, device.bodies[index].pivot


def _joined(parts: Sequence[tuple[Mapping[str, Any], "Dataset"]]) -> "Dataset":
    from xarray import concat

    whole = parts[0][1]
    if parts[0][0] or len(parts) > 1:
        whole = concat(
            [part for _, part in parts],
            "point",
            data_vars="all",
            coords="different",
            compat="equals",
            join="outer",
        )
        for key in dict.fromkeys(key for labels, _ in parts for key in labels):
            values = [labels.get(key, math.nan) for labels, _ in parts]
            is_number = all(isinstance(value, int | float) for value in values)
            whole.coords[_legal(f"sweep.{key}")] = (
                "point",
                np.array(values, float) if is_number else [*map(setting, values)],
            )
        whole = whole.assign({name: whole[name].fillna("") for name in ("warnings", "error")})
    return whole.assign_attrs(_STAMP)


def _legal(name: str) -> str:
    """Any other character is written as its code, so that no two names become one."""
    return re.sub(r"[^A-Za-z0-9_.-]", lambda found: f"@{ord(found[0]):x}@", name)
