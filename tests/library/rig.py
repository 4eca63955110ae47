"""The real interFoam and the real library in a small tank, with no wave maker and no coupling.

The schemes, solvers and options are the shipped ones. Boundaries are slip walls unless they are `open`.
"""

import shutil
from dataclasses import dataclass, field
from types import SimpleNamespace

import jinja2
import numpy as np
import shapely

from foamcouple._resources import resource
from foamcouple.openfoam.closures import AMBIENT, CLOSURES
from foamcouple.openfoam.io.foamfile import FieldFile, header, nonuniform, spatial
from foamcouple.openfoam.io.polymesh import SIDES, write_polymesh
from foamcouple.openfoam.library_state import LibraryState
from foamcouple.openfoam.meshing.cutting import cut_grid
from foamcouple.openfoam.meshing.mesh import QuadMesh

WATER, GRAVITY = 1000.0, 9.81
ALL_SIDES = ("left", "right", "bed", "top")


def box_mesh(columns, rows, outlines=(), width=1.0, bed=-0.5, top=0.5, warp=0.0):
    """From x = 0 to `width`, cut along `outlines`. One of two points is a plate. `warp` bends the grid."""
    x, z = np.linspace(0, width, columns + 1), np.linspace(bed, top, rows + 1)
    outlines = [np.array(outline, dtype=float) for outline in outlines]
    solids = [shapely.Polygon(outline) for outline in outlines if len(outline) > 2]
    plates = [outline for outline in outlines if len(outline) == 2]
    lines = [shapely.get_coordinates(solid) for solid in solids] + plates
    if outlines:
        points, quads = cut_grid(x, z, shapely.MultiPolygon(solids), lines)
    else:
        points = np.stack(np.meshgrid(x, z, indexing="ij"), axis=-1).reshape(-1, 2)
        first = np.arange(len(points)).reshape(columns + 1, -1)[:-1, :-1].reshape(-1, 1)
        quads = first + (0, rows + 1, rows + 2, 1)
    centres = points[quads].mean(axis=1)
    quads = quads[np.lexsort((centres[:, 1], np.searchsorted(x, centres[:, 0])))]

    def label(ends, outer):
        names = np.where(outer, "bodies", "").astype(object)
        for plate in plates:
            names[(shapely.distance(shapely.LineString(plate), shapely.points(ends)) < 1e-9).all(1)] = (
                "bodies"
            )
        for name, axis, level in (("left", 0, 0), ("right", 0, width), ("bed", 1, bed), ("top", 1, top)):
            names[outer & (np.abs(ends[..., axis] - level) < 1e-9).all(axis=1)] = name
        return names.tolist()

    mesh = QuadMesh.connect(points, quads, label)
    bulge = np.sin(2 * np.pi * (mesh.points - (0, bed)) / (width, top - bed)).prod(axis=1)
    return mesh.moved(warp * np.column_stack([bulge, bulge]))


def part_inside(mesh, shape):
    """The part of each cell that `shape` covers."""
    cells = shapely.polygons(mesh.points[mesh.quads])
    return np.clip(shapely.area(cells & shape) / shapely.area(cells), 0, 1)


def under(mesh, level):
    return part_inside(mesh, shapely.box(-10, -10, 10, level))


def face_areas(mesh):
    """As vectors out of each face's owner, for a span of 1 m."""
    start, end = mesh.points[mesh.edges.T]
    return (end - start)[:, ::-1] * (1, -1)


@dataclass
class Flow:
    water: np.ndarray
    velocity: np.ndarray
    pressure: np.ndarray | None = None
    flux: np.ndarray | None = None
    step: int = 0
    turbulence: dict = field(default_factory=dict)
    """k and omega, and after a run nut."""
    increment: np.ndarray | None = None


@dataclass
class Tank:
    openfoam: object
    folder: object
    mesh: QuadMesh
    dt: float
    gravity: float = GRAVITY
    viscosity: float = 0.0
    air: float = 1.0
    open: tuple = ("top",)
    closure: str = "eddy_decay"
    eddy_life: float = 1e9
    """In seconds. A period has eight intervals of `eddy_interval` steps."""
    eddy_interval: int = 10**6
    told_ranks: int = 1
    """As the template is told them, which picks the pressure's solver by their number."""
    ranks: int = 1
    entries: dict = field(default_factory=dict)
    """Text to add to a dictionary, or that of a new one, by its path."""
    rubble: list = field(default_factory=list)
    state: LibraryState = field(default_factory=LibraryState)

    def run(self, flow, steps, every=None):
        """A new solver takes `steps` from `flow`. Returns the flow after each `every` of them."""
        self.case, every = self.folder / "case", every or steps
        shutil.rmtree(self.case, ignore_errors=True)
        self._write(flow, steps, every)
        self.state.hand_to(self.case)
        if self.ranks > 1:
            self._call("decomposePar")
        self.log = self._call("interFoam", self.ranks)
        if self.ranks > 1:
            self._call("reconstructPar")
        self.state.read(self.case)
        return [self._read(flow.step + step) for step in range(every, steps + 1, every)]

    def _call(self, program, ranks=1):
        started = self.openfoam.start(program, self.case, self.folder / f"log.{program}", ranks)
        started.finish()
        return started.log.read_text()

    def _time(self, step):
        return f"{step * self.dt:.10g}"

    def _read(self, step):
        files = {
            name: FieldFile((self.case / self._time(step) / name).read_bytes())
            for name in ("alpha.water", "U", "p_rgh", "phi")
        }
        water, velocity, pressure = (
            np.resize(file.internal, (len(self.mesh.quads), *file.internal.shape[1:]))
            for file in list(files.values())[:3]
        )
        parts = {None: slice(0, len(self.mesh.neighbour)), **self.mesh.patches}
        flux = [np.resize(files["phi"].locate(name), at.stop - at.start) for name, at in parts.items()]
        turbulence = {
            name: np.resize(self.written(step, name).internal, len(water))
            for name in CLOSURES[self.closure].pictured
        }
        increment = np.resize(self.written(step, "pressureIncrement").internal, (len(water), 3))
        return Flow(water, velocity[:, ::2], pressure, np.concatenate(flux), step, turbulence, increment)

    def written(self, step, name):
        return FieldFile((self.case / self._time(step) / name).read_bytes())

    def _write(self, flow, steps, every):
        wave = SimpleNamespace(height=0.01, length=0.0, period=1.0)
        flume = SimpleNamespace(
            wave=wave,
            numerics=SimpleNamespace(
                eddy_life=self.eddy_life, closure=CLOSURES[self.closure], late_flux=True
            ),
            frame_steps=self.eddy_interval,
            steps_per_period=8 * self.eddy_interval,
            inspection_steps=1,
        )
        shipped = jinja2.Environment(
            loader=jinja2.FileSystemLoader(resource("templates") / "sharp"), undefined=jinja2.StrictUndefined
        )
        shipped.globals.update(tank=self, ambient=AMBIENT)
        texts = {
            name.removesuffix(".j2"): shipped.get_template(name).render(
                flume=flume,
                header=header,
                ranks=self.told_ranks,
                relaxation=None,
                screens=[],
                rubble=self.rubble,
                reservoirs=[],
            )
            for name in shipped.list_templates()
            if "dynamicMeshDict" not in name
        }
        fluid = "{} {{ transportModel Newtonian; nu {}; rho {}; }}".format
        dictionaries = {
            "system/controlDict": f"""libs ("libfoamcouple.so"); startFrom startTime; deltaT {self.dt};
                startTime {self._time(flow.step)}; endTime {self._time(flow.step + steps)}; maxAlphaCo 1;
                writeControl timeStep; writeInterval {every}; writeFormat binary; timePrecision 10;
                functions {{ sharpStep {{ type sharpSurface; }} }}""",
            "system/decomposeParDict": f"""numberOfSubdomains {self.ranks}; method simple;
                coeffs {{ n ({self.ranks} 1 1); }}""",
            "constant/g": f"dimensions [0 1 -2 0 0 0 0]; value (0 0 {-self.gravity});",
            "constant/turbulenceProperties": "simulationType laminar;",
            "constant/transportProperties": f"""phases (water air); sigma 0;
                {fluid("water", self.viscosity, WATER)} {fluid("air", self.viscosity, self.air)}""",
        }
        for path, text in dictionaries.items():
            kind = "uniformDimensionedVectorField" if path == "constant/g" else "dictionary"
            texts[path] = header(kind, path.partition("/")[2]) + text
        texts["system/fvSolution"] += "PIMPLE { pRefCell 0; pRefValue 0; }\n"
        texts |= {f"{self._time(flow.step)}/{name}": text for name, text in self._fields(flow).items()}
        for path, text in (dict.fromkeys(self.entries, "") | texts).items():
            (self.case / path).parent.mkdir(parents=True, exist_ok=True)
            (self.case / path).write_text(f"{text}\n{self.entries.get(path, '')}\n")
        write_polymesh(self.case / "constant/polyMesh", self.mesh, 1.0)

    def _fields(self, flow):
        def text(name, kind, unit, values, condition):
            patches = "".join(f"{patch} {{ type {condition(patch)}; }}\n" for patch in self.mesh.patches)
            return (
                f"{header(kind, name)}dimensions [{unit} 0 0 0 0];\ninternalField {nonuniform(values)};\n"
                f"boundaryField {{\n{patches}{SIDES} {{ type empty; }}\n}}\n"
            )

        def either(opening, wall):
            return lambda patch: opening if patch in self.open else wall

        free, scalar = either("zeroGradient", "zeroGradient"), "volScalarField"
        held = either("fixedValue; value uniform 0", "fixedFluxExtrapolatedPressure; value uniform 0")
        pressure = np.zeros(len(flow.water)) if flow.pressure is None else flow.pressure
        fields = {
            "alpha.water": (scalar, "0 0 0", flow.water, free),
            "U": ("volVectorField", "0 1 -1", spatial(flow.velocity), either("zeroGradient", "slip")),
            "p_rgh": (scalar, "1 -1 -2", pressure, held),
            "rAU": (scalar, "-1 3 1", self.dt / np.where(flow.water > 0.5, WATER, self.air), free),
        }
        for name, unit in (("k", "0 2 -2"), ("omega", "0 0 -1")) if CLOSURES[self.closure].fields else ():
            fields[name] = (scalar, unit, np.resize(flow.turbulence[name], len(flow.water)), free)
        if flow.increment is not None:
            fields["pressureIncrement"] = ("volVectorField", "0 1 -1", flow.increment, free)
        texts = {name: text(name, *entry) for name, entry in fields.items()}
        if flow.flux is not None:
            inner = flow.flux[: len(self.mesh.neighbour)]

            def stored(patch):
                return f"calculated; value {nonuniform(flow.flux[self.mesh.patches[patch]])}"

            texts["phi"] = text("phi", "surfaceScalarField", "0 3 -1", inner, stored) + "oriented oriented;\n"
        return texts
