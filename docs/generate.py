"""Writes the parts of the manual that come from the code.

python docs/generate.py keys       docs/keys.md, from the schema
python docs/generate.py gallery    docs/gallery.md and its drawings, from cases/
python docs/generate.py results    the tables of figures in three pages, from docs/results
python docs/generate.py tutorial   the tutorial's pictures, by running its commands
"""

import argparse
import base64
import io
import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

from foamcouple._resources import resource
from foamcouple.model import Case, Device, load_case
from foamcouple.model.case import CaseFile
from foamcouple.presentation import canvas
from foamcouple.report.drawing import device_view, draw_device, symbols
from foamcouple.report.preview import preview
from foamcouple.report.solid_drawing import draw_perspective
from foamcouple.studies.examples import examples

DOCS = Path(__file__).resolve().parent
Schema = dict[str, Any]
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_TYPES = {"number": "number", "integer": "whole number", "string": "text", "boolean": "true or false"}


def keys_page() -> str:
    schema = CaseFile.model_json_schema()
    return "\n".join(
        [
            "# Key reference\n",
            "<!-- Written by `python docs/generate.py keys`. Change the schema in foamcouple/model. -->\n",
            "Every key of a case file, from the schema that checks it. [The case file](case.md) explains how",
            "they work together. On the command line a key has its table's name before it, and a body's, a",
            "chamber's or a probe's own name too: `--set tank.depth=2`, `--set body.floater.damping=500`.",
            *_tables(schema, schema["$defs"], "", "The top level", ""),
            "",
        ]
    )


def _tables(table: Schema, known: Schema, path: str, heading: str, about: str) -> Iterator[str]:
    """That of `table`'s own keys, and then those of the tables in it."""
    yield f"\n## {heading}\n"
    if about:
        yield f"{about}\n"
    yield "| key | takes | default | is |\n|---|---|---|---|"
    inner = []
    for name, key in table["properties"].items():
        meaning = " ".join(key.get("description", "").split()).replace("|", r"\|")
        first = key.get("anyOf", [key])[0]
        first = first.get("oneOf", [first])[0]
        if reference := first.get("items", first).get("$ref"):
            title = f"`[[{path}{name}]]`" if "items" in first else f"`[{path}{name}]`"
            inner.append((known[reference.rpartition("/")[2]], known, f"{path}{name}.", title, meaning))
            continue
        default = "" if key.get("default") in (None, [], {}) else f"`{json.dumps(key['default'])}`"
        default = "required" if name in table.get("required", ()) else default
        yield f"| `{name}` | {_takes(key)} | {default} | {meaning} |"
    for arguments in inner:
        yield from _tables(*arguments)


def _takes(key: Schema) -> str:
    if choices := key.get("enum") or ("const" in key and [key["const"]]):
        return ", ".join(f"`{json.dumps(choice)}`" for choice in choices)
    if options := key.get("anyOf") or key.get("oneOf"):
        return ", ".join(dict.fromkeys(_takes(option) for option in options if option.get("type") != "null"))
    if "$ref" in key:
        return "table"
    if "prefixItems" in key:
        inner = key["prefixItems"]
        return (
            "pair of numbers"
            if len(inner) == 2
            else "matrix"
            if "prefixItems" in inner[0]
            else "three numbers"
        )
    if key["type"] == "array":
        return f"list ({_takes(key['items'])})" if key["items"] else "list"
    # Pydantic gives a bound on an annotated type under the bound's own short name.
    named = {_BOUNDS[name]: key[name] for name in _BOUNDS if name in key}
    named |= {sign: key[name] for name, sign in {"gt": ">", "ge": "≥", "le": "≤"}.items() if name in key}
    if named.get("≥", 0) > named.get(">", float("inf")):
        del named[">"]
    bounds = " and ".join(f"{sign} {bound:.10g}" for sign, bound in named.items() if abs(bound) < 1e30)
    return f"{_TYPES.get(key['type'], 'table')} {bounds}".strip()


def gallery_cases() -> dict[str, Case]:
    """By the name that `init` takes. A paper's parameter studies share its device."""
    names = [name for name in examples() if "-" not in name]
    return {name: next(load_case(resource("cases") / f"{name}.toml").points())[1] for name in names}


def gallery_page() -> str:
    lines = [
        "# Gallery\n",
        "<!-- Written by `python docs/generate.py gallery`, from the files in cases. -->\n",
        "Start from the example that is most like your device. `foamcouple init NAME` writes it as",
        "`case.toml`, and `foamcouple show case.toml` draws it with its sizes, masses and gauges.\n",
        "![The examples, each to its own scale. Waves run to the right.](figures/gallery.png)\n",
        "| name | device | depth (m) | its parts |\n|---|---|---|---|",
    ]
    for name, case in gallery_cases().items():
        parts = "; ".join(_parts(case.device)) or "none"
        parts += ". It is three-dimensional." * case.device.is_spatial
        parts += ". It needs MBDyn." * bool(case.spec.mbdyn.model)
        parts += ". It needs `--allow-python`." * any(joint.controller for joint in case.device.joints)
        lines.append(f"| `{name}` | {case.spec.title} | {case.device.tank.depth:g} | {parts} |")
    lines.append("\n`foamcouple init --list` also names the parameter studies of [the papers](papers.md).\n")
    return "\n".join(lines)


def _parts(device: Device) -> Iterator[str]:
    for body in device.bodies:
        carrier = "" if body.parent is None else f" on {device.bodies[body.parent].name}"
        yield f"{body.name}: {body.joint}{carrier}"
    yield from (f"{chamber.name}: air chamber" for chamber in device.chambers)
    if device.tank.back_wall is not None:
        yield "a back wall"


def gallery_sheet(across: int = 6, shape: float = 1.2) -> Image.Image:
    cases, pitch = gallery_cases(), canvas.WIDTH / across
    width, key = pitch - 0.15, {}
    rise = width / shape + 0.35
    height = rise * -(-len(cases) // across) + 0.5
    with canvas.styled():
        figure = Figure((canvas.WIDTH, height), 100)
        for index, (name, case) in enumerate(cases.items()):
            row, column = divmod(index, across)
            axes = canvas.place(
                figure, (0.07 + column * pitch, height - (row + 1) * rise, width, width / shape)
            )
            device, wave = case.device, case.waves[0]
            if device.is_spatial:
                draw_perspective(axes, device, 0.0, (round(300 * shape), 300))
            else:
                draw_device(axes, device, wave, device_view(device, wave, shape))
            axes.set_title(name, size=min(10, 215 / len(name)))
            axes.set_axis_off()
            key |= symbols(device)
        figure.legend(key.values(), key, loc="lower center", ncols=len(key))
        return canvas.pixels(figure)


def tutorial_commands(folder: Path, name: str = "tutorial") -> list[list[str]]:
    """Write a tutorial's files into `folder`, and give the arguments of each of its commands."""
    page = (DOCS / f"{name}.md").read_text("utf-8")
    for file, text in re.findall(r" as\s+`([\w.]+)`.*?```\w+\n(.*?)```", page, re.S):
        (folder / file).write_text(text, "utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.S)).splitlines()
    return [shlex.split(line.removeprefix("foamcouple ")) for line in lines]


def draw_tutorial(folder: Path) -> None:
    """Run its commands in `folder`, and keep their pictures and three of their reports'."""
    for arguments in tutorial_commands(folder):
        subprocess.run([sys.executable, "-m", "foamcouple", *arguments], cwd=folder, check=True)
    for name in ("drawing", "curves"):
        _save(f"tutorial-{name}", Image.open(folder / f"{name}.png"))
    for name, out, title in (("comparison", "results", "CFD and"), ("refinement", "study", "Refinement of")):
        (DOCS / "figures" / f"tutorial-{name}.svg").write_bytes(_reported(folder / out, title)[0])
    _save("vorticity", Image.open(io.BytesIO(_reported(folder / "results", "Vorticity")[1])))


def _reported(out: Path, title: str) -> list[bytes]:
    """The pictures in a report whose titles begin so."""
    page = (out / "report.html").read_text("utf-8")
    return [base64.b64decode(data) for data in re.findall(f'base64,([^"]*)" alt="{title}', page)]


def _save(name: str, image: Image.Image) -> None:
    """With a palette, which makes it a third of the size."""
    small = image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(DOCS / "figures" / f"{name}.png", optimize=True)


def write_results() -> None:
    sys.path.insert(0, str(DOCS.parent / "benchmarks"))
    from published import pages, results

    pages.write(results.Results())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=["keys", "gallery", "results", "tutorial"])
    parts = parser.parse_args().parts
    if "keys" in parts:
        (DOCS / "keys.md").write_text(keys_page(), "utf-8")
    if "gallery" in parts:
        (DOCS / "gallery.md").write_text(gallery_page(), "utf-8")
        _save("gallery", gallery_sheet())
        with canvas.styled():
            _save("two_body", canvas.pixels(preview(gallery_cases()["two_body"]).figure))
    if "results" in parts:
        write_results()
    if "tutorial" in parts:
        with tempfile.TemporaryDirectory() as folder:
            draw_tutorial(Path(folder))


if __name__ == "__main__":
    main()
