"""Ren's free box by stock OpenFOAM alone, as a second opinion on docs/validation.md. About 8 minutes.

The mesh, the wave maker, the absorber, the loads and the body's solver are OpenFOAM's own, with the usual
schemes. foamcouple only starts the programs. The box floats 2 m from the wave maker, as in the laboratory.
"""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
from timing import solver

from foamcouple.model import Wave
from foamcouple.openfoam.io.foamfile import header
from foamcouple.runtime.process import Scratch

WAVE = Wave(2 * math.pi / 1.2, 0.04, 0.4)
PERIODS = 12
CELL = 0.005
"""Round the box and at the surface (m)."""


def stretch(length: float, first: float, last: float) -> tuple[float, int, float]:
    """As blockMesh takes it, from the sizes of its first and last cells."""
    mean = first if first == last else (last - first) / math.log(last / first)
    return length, round(length / mean), last / first


def block() -> str:
    along = [
        (1.3, 0.025, 0.025),
        (0.4, 0.025, CELL),
        (0.6, CELL, CELL),
        (0.4, CELL, 0.025),
        (3.3, 0.025, 0.035),
    ]
    up = [(0.24, 0.03, CELL), (0.2, CELL, CELL), (0.06, CELL, 0.015), (0.2, 0.017, 0.034)]
    axes = [[stretch(*part) for part in axis] for axis in (along, up)]
    columns, rows = (sum(count for _, count, _ in axis) for axis in axes)
    x, z = (" ".join(f"({length} {count} {ratio})" for length, count, ratio in axis) for axis in axes)
    return f"hex (0 1 2 3 4 5 6 7) ({columns} 1 {rows}) simpleGrading (({x}) 1 ({z}))"


DICTIONARIES = {
    "system/blockMeshDict": f"""
        vertices ((0 0 0) (6 0 0) (6 0.4 0) (0 0.4 0) (0 0 0.7) (6 0 0.7) (6 0.4 0.7) (0 0.4 0.7));
        blocks ({block()});
        boundary
        (
            inlet {{ type patch; faces ((0 4 7 3)); }}
            outlet {{ type patch; faces ((1 2 6 5)); }}
            bed {{ type wall; faces ((0 3 2 1)); }}
            top {{ type patch; faces ((4 5 6 7)); }}
            sides {{ type empty; faces ((0 1 5 4) (3 7 6 2)); }}
            box {{ type wall; faces (); }}
        );""",
    "system/topoSetDict": """
        actions
        (
            { name fluid; type cellSet; action new; source boxToCell; box (1.85 -1 0.3) (2.15 1 0.5); }
            { name fluid; type cellSet; action invert; }
        );""",
    "system/setFieldsDict": """
        defaultFieldValues (volScalarFieldValue alpha.water 0);
        regions (boxToCell { box (-1 -1 -1) (9 1 0.4); fieldValues (volScalarFieldValue alpha.water 1); });
        """,
    "system/controlDict": f"""
        libs ("libwaveModels.so"); startFrom startTime; startTime 0; stopAt endTime;
        endTime {PERIODS * WAVE.period}; deltaT 0.002; writeControl runTime; writeInterval 1000;
        writePrecision 10; adjustTimeStep yes; maxCo 0.7; maxAlphaCo 0.5; maxDeltaT 0.004;""",
    "system/fvSchemes": """
        ddtSchemes { default Euler; }
        gradSchemes { default Gauss linear; }
        divSchemes
        {
            default Gauss linear; div(rhoPhi,U) Gauss limitedLinearV 1; div(phi,alpha) Gauss vanLeer;
        }
        laplacianSchemes { default Gauss linear corrected; }
        interpolationSchemes { default linear; }
        snGradSchemes { default corrected; }""",
    "system/fvSolution": """
        solvers
        {
            "alpha.water.*" { nAlphaCorr 1; nAlphaSubCycles 1; cAlpha 1; }
            "pcorr.*" { solver GAMG; smoother DIC; tolerance 1e-9; relTol 0.01; }
            p_rgh { solver GAMG; smoother DIC; tolerance 1e-7; relTol 0.01; }
            p_rghFinal { $p_rgh; relTol 0; }
        }
        PIMPLE { momentumPredictor no; nOuterCorrectors 1; nCorrectors 3; correctPhi yes; }""",
    "constant/transportProperties": """
        phases (water air); sigma 0;
        water { transportModel Newtonian; nu 1e-6; rho 1000; }
        air { transportModel Newtonian; nu 3e-4; rho 1; }""",
    "constant/turbulenceProperties": "simulationType laminar;",
    "constant/waveProperties": f"""
        inlet
        {{
            alpha alpha.water; waveModel StokesII; nPaddle 1; waveAngle 0; activeAbsorption yes;
            waveHeight {WAVE.height}; wavePeriod {WAVE.period}; rampTime {2 * WAVE.period};
        }}
        outlet {{ alpha alpha.water; waveModel shallowWaterAbsorption; nPaddle 1; }}""",
    "constant/dynamicMeshDict": """
        dynamicFvMesh dynamicMotionSolverFvMesh;
        motionSolverLibs ("libsixDoFRigidBodyMotion.so"); motionSolver sixDoFRigidBodyMotion;
        patches (box); innerDistance 0.005; outerDistance 0.55;
        mass 12; centreOfMass (2 0.2 0.4); momentOfInertia (1 0.15106 1);
        report on; accelerationRelaxation 0.5; solver { type Newmark; }
        constraints
        {
            plane { sixDoFRigidBodyMotionConstraint plane; normal (0 1 0); }
            pitch { sixDoFRigidBodyMotionConstraint axis; axis (0 1 0); }
        }""",
}
FIELDS = {
    "U": {
        "inlet|outlet": "waveVelocity",
        "bed": "slip",
        "top": "pressureInletOutletVelocity",
        "box": "movingWallVelocity",
    },
    "p_rgh": {"inlet|outlet|bed|box": "fixedFluxPressure", "top": "totalPressure; p0 uniform 0"},
    "alpha.water": {
        "inlet": "waveAlpha",
        "outlet|bed|box": "zeroGradient",
        "top": "inletOutlet; inletValue uniform 0",
    },
    "pointDisplacement": {"inlet|outlet": "fixedValue", "bed": "slip", "top|box": "calculated"},
}
KINDS = {
    "U": ("volVectorField", "0 1 -1 0 0 0 0", "(0 0 0)"),
    "p_rgh": ("volScalarField", "1 -1 -2 0 0 0 0", "0"),
    "alpha.water": ("volScalarField", "0 0 0 0 0 0 0", "0"),
    "pointDisplacement": ("pointVectorField", "0 1 0 0 0 0 0", "(0 0 0)"),
}


def write_case(
    folder: Path, dictionaries: dict[str, str], meshers: list[str], fields: dict, programs: list[str]
) -> None:
    """And run it. The fields are written after the `meshers` have run, and before the other `programs`."""
    openfoam = solver()

    def write(path: str, kind: str, text: str) -> None:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(header(kind, Path(path).name) + text)

    def run(commands: list[str]) -> None:
        for program, *options in map(str.split, commands):
            openfoam.start(program, folder, folder / f"log.{program}", options=options).finish()

    for path, text in dictionaries.items():
        write(path, "dictionary", text)
    write("constant/g", "uniformDimensionedVectorField", "dimensions [0 1 -2 0 0 0 0]; value (0 0 -9.81);")
    run(meshers)
    for name, patches in fields.items():
        kind, dimensions, zero = KINDS[name]
        entries = "".join(
            f'"({key})" {{ type {how}; value uniform {zero}; }}' for key, how in patches.items()
        )
        entries += 'sides { type empty; } "mirror.*" { type symmetryPlane; }'
        field = f"internalField uniform {zero}; boundaryField {{ {entries} }}"
        write(f"0/{name}", kind, f"dimensions [{dimensions}]; {field}")
    run(programs)


def simulate(folder: Path) -> str:
    """The solver's log."""
    meshers = ["blockMesh", "topoSet", "subsetMesh -overwrite fluid -patch box"]
    write_case(folder, DICTIONARIES, meshers, FIELDS, ["setFields", "interFoam"])
    return (folder / "log.interFoam").read_text()


def last_five_periods(log: str) -> dict[str, float]:
    """Amplitudes over the wave's, at the frequency at which the drifting box meets the waves."""
    steps = re.findall(
        r"\nTime = (\S+).*?of mass: \((\S+) \S+ (\S+)\).*?Orientation: \(\S+ \S+ (\S+)", log, re.S
    )
    table = np.array(steps, dtype=float)
    table = table[table[:, 0] > (PERIODS - 5) * WAVE.period]
    time, speed = table[:, 0] - table[:, 0].mean(), 0.0
    for _ in range(3):
        phase = (WAVE.omega - WAVE.wavenumber * speed) * time
        shapes = np.column_stack([np.cos(phase), np.sin(phase), time**0, time, time**2])
        fit = np.linalg.lstsq(shapes, table[:, 1:])[0]
        speed = fit[3, 0]
    surge, heave, pitch = np.hypot(fit[0], fit[1]) / WAVE.amplitude
    return {"rao": heave, "surge": surge, "pitch": pitch, "drift": speed * WAVE.period}


def measure(*_: object) -> pd.DataFrame:
    with Scratch(10**8) as scratch:
        row = last_five_periods(simulate(scratch / "case"))
    return pd.DataFrame([{"name": "stock"} | {f"five_periods.{name}": value for name, value in row.items()}])
