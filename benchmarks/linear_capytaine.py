"""Capytaine on a long barge, beside the plane solution for its section.

    pip install capytaine && python benchmarks/linear_capytaine.py

The barge has the section of cases/box.toml. Its coefficients per metre differ from the plane ones by the
effect of its ends and by Capytaine's panel error, so this compares cost, and checks only the magnitudes.
"""

import logging
import time

from threadpoolctl import threadpool_limits

from foamcouple._resources import resource
from foamcouple.linear import solve
from foamcouple.model import load_case

LENGTH, PANELS, OMEGAS = 16.0, (12, 160, 4), (3.15, 4.08, 4.59)


def main() -> None:
    import capytaine as cpt

    logging.disable(logging.WARNING)
    mesh = cpt.mesh_parallelepiped(
        size=(0.8, LENGTH, 0.2),
        center=(0, 0, -0.1),
        resolution=PANELS,
        missing_sides={"top"},
        reflection_symmetry=True,
    )
    barge = cpt.FloatingBody(mesh, dofs=cpt.rigid_body_dofs(only=["Heave"]))
    solver, tank = cpt.BEMSolver(), {"water_depth": 1.0, "rho": 1000.0, "g": 9.81}
    box = resource("cases") / "box.toml"
    print(f"Capytaine {cpt.__version__}, {mesh.nb_faces} panels, {LENGTH:g} m long. Barge per metre / plane:")
    costs = []
    for row in solve(load_case(box, {"waves.omega": list(OMEGAS)})):
        start, omega = time.process_time(), row["omega"]
        with threadpool_limits(1):
            radiation = solver.solve(
                cpt.RadiationProblem(body=barge, omega=omega, radiating_dof="Heave", **tank)
            )
            problem = cpt.DiffractionProblem(body=barge, omega=omega, **tank)
            force = (
                solver.solve(problem).forces["Heave"]
                + cpt.bem.airy_waves.froude_krylov_force(problem)["Heave"]
            )
        costs.append(time.process_time() - start)
        added, damping = radiation.added_mass["Heave"] / LENGTH, radiation.radiation_damping["Heave"] / LENGTH
        print(
            f"omega {omega}: added mass {added:.1f} / {row['added_mass'][0][0]:.1f},"
            f" damping {damping:.1f} / {row['radiation_damping'][0][0]:.1f},"
            f" excitation {abs(force) / LENGTH:.0f} / {row['excitation'][0]:.0f}"
        )
    case = load_case(box, {"waves.kh": {"from": 0.1, "to": 10, "count": 200}})
    start = time.process_time()
    solve(case)
    curve, each = time.process_time() - start, min(costs)
    print(f"Capytaine takes {each:.2f} s a frequency, and foamcouple {curve:.3f} s for 200.")
    print(f"The ratio for a curve is {curve / (200 * each):.1e}.")


if __name__ == "__main__":
    main()
