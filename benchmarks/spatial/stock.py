"""Kramer's sphere by stock interFoam with sixDoF on snappyHexMesh, beside foamcouple (docs/performance.md).

`make bench ONLY=solids-peer` stores the table. The peer gets a quarter of the basin, cells that are fine only
round the sphere and at the surface, and a search over its settings. foamcouple only starts its programs.
"""

import re
import resource
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from spatial import cfd
from stock_free_box import stretch, write_case
from timing import solver

from foamcouple.errors import RunError
from foamcouple.runtime.process import Scratch

DROP, RADIUS, DEPTH, WATER = 0.02916, 0.15, 0.9, 998.2
MEASURED = np.array(cfd.KRAMER[DROP].split(), float) / 1000
TIMES = 0.06 * np.arange(len(MEASURED))


class Settings(NamedTuple):
    cell: float
    """Round the sphere (m). The rows at the surface are half as high."""
    step: float
    correctors: int
    scheme: str = "Euler"

    def __str__(self) -> str:
        return f"{1000 * self.cell:g} mm, {1000 * self.step:g} ms, {self.correctors} × {self.scheme}"


SEARCH = [
    Settings(0.03, 0.008, 2),
    Settings(0.03, 0.004, 1, "CrankNicolson 0.9"),
    Settings(0.02, 0.004, 2),
    Settings(0.014, 0.003, 2),
]
"""Its error is the mesh's. Half the step, a third corrector and Crank and Nicolson's scheme with more than
one were no better, or diverged. So did twice the step on the finer meshes."""


def _block(cell: float) -> str:
    across = [(0.2, cell, cell), (0.6, cell, 3 * cell), (1.8, 3 * cell, 0.35)]
    up = [(0.7, 0.2, cell), (0.17, cell, cell / 2), (0.06, cell / 2, cell / 2), (0.42, cell / 2, 0.08)]
    axes = [[stretch(*part) for part in axis] for axis in (across, across, up)]
    counts = " ".join(str(sum(count for _, count, _ in axis)) for axis in axes)
    gradings = " ".join("(" + " ".join("({} {} {})".format(*part) for part in axis) + ")" for axis in axes)
    return f"hex (0 1 2 3 4 5 6 7) ({counts}) simpleGrading ({gradings})"


def dictionaries(settings: Settings) -> dict[str, str]:
    corners = (f"({x} {y} {z})" for z in (-DEPTH, 0.45) for x, y in ((0, 0), (2.6, 0), (2.6, 2.6), (0, 2.6)))
    mass = WATER * np.pi * RADIUS**3 / 6
    return {
        "system/blockMeshDict": f"""
            vertices ({" ".join(corners)}); blocks ({_block(settings.cell)});
            boundary
            (
                mirrorX {{ type symmetryPlane; faces ((0 4 7 3)); }}
                mirrorY {{ type symmetryPlane; faces ((0 1 5 4)); }}
                walls {{ type wall; faces ((1 2 6 5) (3 7 6 2) (0 3 2 1)); }}
                top {{ type patch; faces ((4 5 6 7)); }}
            );""",
        "system/snappyHexMeshDict": f"""
            castellatedMesh true; snap true; addLayers false; mergeTolerance 1e-6;
            geometry {{ ball {{ type sphere; origin (0 0 {DROP}); radius {RADIUS}; }} }}
            castellatedMeshControls
            {{
                maxLocalCells 1000000; maxGlobalCells 1000000; minRefinementCells 0; nCellsBetweenLevels 1;
                features (); refinementRegions {{}} resolveFeatureAngle 30; allowFreeStandingZoneFaces true;
                refinementSurfaces {{ ball {{ level (0 0); patchInfo {{ type wall; }} }} }}
                locationInMesh (1.01 1.02 -0.33);
            }}
            snapControls {{ nSmoothPatch 3; tolerance 2; nSolveIter 30; nRelaxIter 5; }}
            addLayersControls {{}}
            meshQualityControls
            {{
                maxNonOrtho 65; maxBoundarySkewness 20; maxInternalSkewness 4; maxConcave 80; minVol 1e-13;
                minTetQuality 1e-15; minArea -1; minTwist 0.02; minDeterminant 0.001; minFaceWeight 0.05;
                minVolRatio 0.01; minTriangleTwist -1; nSmoothScale 4; errorReduction 0.75;
            }}""",
        "system/setAlphaFieldDict": "field alpha.water; type plane; origin (0 0 0); direction (0 0 1); "
        "normal (0 0 -1);",
        "system/controlDict": f"""
            startFrom startTime; startTime 0; stopAt endTime; endTime {TIMES[-1] + settings.step};
            deltaT {settings.step}; writeControl runTime; writeInterval 1000; writePrecision 10;
            adjustTimeStep yes; maxCo 2; maxAlphaCo 1; maxDeltaT {settings.step};""",
        "system/fvSchemes": f"""
            ddtSchemes {{ default {settings.scheme}; }}
            gradSchemes {{ default Gauss linear; }}
            divSchemes
            {{
                default Gauss linear; div(rhoPhi,U) Gauss limitedLinearV 1; div(phi,alpha) Gauss vanLeer;
            }}
            laplacianSchemes {{ default Gauss linear corrected; }}
            interpolationSchemes {{ default linear; }}
            snGradSchemes {{ default corrected; }}""",
        "system/fvSolution": f"""
            solvers
            {{
                "alpha.water.*" {{ nAlphaCorr 1; nAlphaSubCycles 1; cAlpha 1; }}
                "pcorr.*" {{ solver PCG; preconditioner DIC; tolerance 1e-5; relTol 0.05; }}
                p_rgh {{ solver PCG; preconditioner DIC; tolerance 1e-6; relTol 0.05; }}
                p_rghFinal {{ $p_rgh; relTol 0; }}
            }}
            PIMPLE
            {{
                momentumPredictor no; nOuterCorrectors {settings.correctors}; nCorrectors 2; correctPhi yes;
                moveMeshOuterCorrectors yes;
            }}""",
        "constant/transportProperties": f"""
            phases (water air); sigma 0;
            water {{ transportModel Newtonian; nu 1e-6; rho {WATER}; }}
            air {{ transportModel Newtonian; nu 3e-4; rho 1; }}""",
        "constant/turbulenceProperties": "simulationType laminar;",
        "constant/dynamicMeshDict": f"""
            dynamicFvMesh dynamicMotionSolverFvMesh;
            motionSolverLibs ("libsixDoFRigidBodyMotion.so"); motionSolver sixDoFRigidBodyMotion;
            patches (ball); innerDistance 0.01; outerDistance 0.27;
            mass {mass}; centreOfMass (0 0 {DROP}); momentOfInertia (1 1 1);
            report on; accelerationRelaxation 0.7; solver {{ type Newmark; }}
            constraints
            {{
                line {{ sixDoFRigidBodyMotionConstraint line; direction (0 0 1); }}
                turns {{ sixDoFRigidBodyMotionConstraint orientation; }}
            }}""",
    }


FIELDS = {
    "U": {"walls": "slip", "top": "pressureInletOutletVelocity", "ball": "movingWallVelocity"},
    "p_rgh": {"walls|ball": "fixedFluxPressure", "top": "totalPressure; p0 uniform 0"},
    "alpha.water": {"walls|ball": "zeroGradient", "top": "inletOutlet; inletValue uniform 0"},
    "pointDisplacement": {"walls|top": "fixedValue", "ball": "calculated"},
}


def _seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def peer(settings: Settings) -> dict:
    """Its processor time counts the meshing."""
    solver()
    began = _seconds()
    with Scratch(10**8) as scratch:
        folder, meshers = scratch / "case", ["blockMesh", "snappyHexMesh -overwrite"]
        try:
            write_case(folder, dictionaries(settings), meshers, FIELDS, ["setAlphaField", "interFoam"])
        except RunError:
            return {"name": f"peer {settings}"}
        log, meshing = ((folder / f"log.{name}").read_text() for name in ("interFoam", "snappyHexMesh"))
    steps = re.findall(r"\nTime = (\S+)(?:(?:(?!\nTime =).)*of mass: \(\S+ \S+ (\S+)\))", log, re.S)
    time, height = np.array([(0, DROP), *steps], dtype=float).T
    return {
        "name": f"peer {settings}",
        "error": np.abs(np.interp(TIMES, time, height) / DROP - MEASURED).max(),
        "cells": int(re.findall(r"cells:(\d+)", meshing)[-1]),
        "seconds": _seconds() - began,
    }


def own(quality: str, out: Path) -> dict:
    """Its time counts the whole command, with linear theory and the report."""
    values = "sweep={}", f"run.quality={quality}", "run.error_bars=false"
    row = cfd.run("cases/laboratories/kramer.toml", out / quality, *values)
    record = pd.read_csv(out / quality / row["folder"] / "record.csv")
    error = np.abs(np.interp(TIMES, record["time"], record["bodies.sphere.z"]) / DROP - MEASURED).max()
    return {"name": quality, "error": error, "cells": row["run.cells"], "seconds": row["seconds"]}


def measure(out: Path, _: int) -> pd.DataFrame:
    out.mkdir(parents=True, exist_ok=True)
    return pd.DataFrame([*(own(quality, out) for quality in ("draft", "standard")), *map(peer, SEARCH)])
