"""The names, units and numbers that the page and its pictures show."""

import json
import math
import re
from typing import Any

from foamcouple._types import Labels, Row
from foamcouple.model import Device
from foamcouple.model.kinematics.dofs import DOFS

_SYMBOLS = {
    "eta": "η",
    "omega": "ω",
    "rao": "RAO",
    "pressure_rao": "pressure RAO",
    "pto_force": "PTO force",
    "power": "mean power",
    **{f"K{side}_energy": f"K{side} by energy" for side in "tr"},
    **{f"K{side}{n}": f"K{side} at {n}ω" for side in "tr" for n in (2, 3)},
}
_UNITS = {
    "omega": "rad/s",
    **dict.fromkeys(("period", "peak_period", "natural_period"), "s"),
    "height": "m",
    **dict.fromkeys(("Hi", "Hi_rings"), "m"),
    **dict.fromkeys(("surge", "sway"), "m/m"),
    **dict.fromkeys(("roll", "pitch", "yaw"), "rad/m"),
    **dict.fromkeys(("capture_width", "width"), "m"),
    "heading": "°",
    "drift": "m a period",
    **{f"{kind}power": "W" for kind in ("", "friction_", "input_", "bearing_", "stop_", "wasted_")},
    **{f"{kind}tension": "N" for kind in ("", "mean_", "rms_", "peak_", "least_")},
    **{f"rest_{dof.columns[0]}": dof.unit for dof in DOFS.values()},
    "pressure": "Pa",
    "pressure_rao": "Pa/m",
    "flux": "m³/s",
    "turbine": "m³/s per Pa",
    **{name: dof.load_unit for dof in DOFS.values() for name in dof.columns[1:]},
    **dict.fromkeys(("mean_force_x", "mean_force_y"), "N"),
    **dict.fromkeys(("velocity_x", "velocity_y", "velocity_z"), "m/s"),
    **dict.fromkeys(("run_up", "elevation", "crest"), "m"),
    **dict.fromkeys(("overtopping", "drained"), "m³/s per m"),
    **dict.fromkeys(("reservoir_level", "freeboard"), "m"),
    **dict.fromkeys(("hydraulic_power", "electrical_power", "drive_loss"), "W"),
    **{f"{kind}bending_moment": "N m" for kind in ("", "rms_", "peak_")},
    **{f"{kind}stress": "Pa" for kind in ("", "rms_", "peak_", "del_")},
    "deflection": "m/m",
    "rms_deflection": "m",
    "peak_current": "A",
    "peak_voltage": "V",
    "peak_hydraulic_pressure": "Pa",
}
_JOINT_UNITS = {
    "rao": ("m/m", "rad/m"),
    "position": ("m", "rad"),
    **dict.fromkeys(("pto_force", "stop_force", "friction", "force_limit", "bearing_friction"), ("N", "N m")),
    "stops_stiffness": ("N/m", "N m/rad"),
    "added_mass": ("kg", "kg m²"),
    "quadratic_damping": ("N s²/m²", "N m s²/rad²"),
    **{
        f"{kind}damping": ("N s/m", "N m s/rad")
        for kind in ("", "linear_", "fluid_", "radiation_", "bearing_", "stops_")
    },
}


def label(name: str) -> str:
    """For a result's dotted name, such as "floater RAO" for bodies.floater.rao."""
    *owner, last = re.sub(r"harmonics\.(\d)$", lambda n: f"harmonic {int(n[1]) + 1}", name).split(".")
    return " ".join(
        [
            *(
                word[:-1] if n > 0 and word in ("moorings", "crests") else word
                for n, word in enumerate(owner[1:])
            ),
            _SYMBOLS.get(last, last.replace("_", " ")),
        ]
    )


def result_name(key: str) -> str:
    """The result that repeats a case key: bodies.floater.damping for body.floater.damping."""
    section, _, rest = key.partition(".")
    name, *words = rest.split(".")
    words.sort(key=lambda word: word not in DOFS)
    return f"{'bodies' if section == 'body' else 'chambers'}.{name}.{'_'.join(words)}"


def unit(name: str, *devices: Device) -> str:
    """Of a result's dotted name. Variants may give one body different joints, and so two units."""
    if bar := re.fullmatch(r"uncertainty\.(.+)\.(value|coarse|U|U_[GTI])", name):
        return unit(bar[1], *devices)
    *owner, last = re.sub(r"(deflection|moment|stress)\.\d+$", r"\1", name).split(".")
    if owner == ["momentum"]:
        return "m" if last == "set_up" else "N"
    if sized := re.fullmatch(
        r"(?:rms|peak)_(motion|surge|sway|heave|roll|pitch|yaw|pressure|force_[xyz]|moment(?:_[xz])?)", last
    ):
        last = f"{sized[1]}_position" if sized[1] in DOFS else sized[1].replace("motion", "position")
    motion, _, rest = last.partition("_")
    if motion in DOFS and rest:
        return _JOINT_UNITS[rest][DOFS[motion].is_rotation] if rest in _JOINT_UNITS else _UNITS.get(rest, "")
    if last not in _JOINT_UNITS:
        return _UNITS.get(last, "")
    if owner[2:] and owner[-1] in DOFS:
        return _JOINT_UNITS[last][DOFS[owner[-1]].is_rotation]
    is_tested = any(joint.offset or joint.amplitude for device in devices for joint in device.joints)
    if not owner or (is_tested and last not in ("rao", "pto_force", "damping", "position")):
        # Of the joint that is released or driven.
        chosen = [next((j for j in d.joints if j.offset or j.amplitude), None) for d in devices]
        return " or ".join(dict.fromkeys(_JOINT_UNITS[last][j.dof.is_rotation] for j in chosen if j))
    joints = [body.joint for device in devices for body in device.bodies if body.name == owner[-1]]
    return " or ".join(
        dict.fromkeys(_JOINT_UNITS[last][kind == "hinge"] for kind in joints if kind != "fixed")
    )


def with_unit(name: str, *devices: Device) -> str:
    text = unit(name, *devices)
    return f"{label(name)} ({text})" if text else label(name)


def number(value: Any, digits: int = 3) -> str:
    """So many significant digits, but no exponent for an everyday size."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e7 else f"{value:.{digits}g}"


def result(name: str, value: float | None) -> str:
    """Ratios have three decimals, so that their columns line up."""
    if value == math.inf and name.endswith(("damping", ".turbine")):
        return "locked"
    ratio = name.rpartition(".")[2] in ("Kt", "Kr", "eta", "eta_electrical", "loss", "beach_reflection")
    if value is None or not math.isfinite(value):
        return number(value)
    if ratio or (name.endswith((".rao", ".surge", ".pitch")) and value >= 0.1):
        return f"{value:z.3f}"
    return number(value, 4)


def setting(value: Any) -> str:
    """A swept value, as the user would write it."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def settings(labels: Labels) -> str:
    return ", ".join(
        setting(value) if key == "variant" else f"{'ω' if key == 'omega' else key} = {setting(value)}"
        for key, value in labels.items()
    )


def short(text: str, most: int = 48) -> str:
    """Users' text for a picture: on one line, and with room left for the picture."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"


def as_toml(case: Row) -> str:
    """A case file that gives `case` again."""
    import tomlkit

    def inline(value: Any) -> Any:
        """Below a section, tables stay on one line, as the manual writes them."""
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            table.update(entries(value))
            return table
        if isinstance(value, list | tuple):
            array = tomlkit.array()
            array.extend(map(inline, value))
            return array
        return value

    def entries(table: Row) -> Row:
        return {key: inline(value) for key, value in table.items() if value is not None}

    def section(value: Any) -> Any:
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            return [entries(item) for item in value]
        return entries(value) if isinstance(value, dict) else inline(value)

    text = tomlkit.dumps({key: section(value) for key, value in case.items() if value is not None})
    # tomlkit writes the escape character as TOML 1.1 does, which Python's own parser cannot read.
    return re.sub(r"\\.", lambda match: r"\u001b" if match[0] == r"\e" else match[0], text)
