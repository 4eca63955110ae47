"""What only makes the solver quicker changes none of its numbers."""

import numpy as np
import pytest
from campaign.rig import runs
from flumes import flume_of

import foamcouple
from foamcouple.model import load_case
from foamcouple.openfoam.io import casefiles
from foamcouple.openfoam.meshing.numbering import Numbering, renumber


@pytest.mark.parametrize("name", ["box", "hinged", "owc_slope", "flap"])
def test_the_mesh_is_the_same_but_cells_in_a_row_are_no_neighbours(name, cases):
    mesh = flume_of(load_case(cases / f"{name}.toml")).mesh
    order = renumber(mesh)
    new, inner = order.mesh, len(mesh.neighbour)
    assert sorted(order.cells) == list(range(len(mesh.quads)))
    assert sorted(order.faces[:inner]) == list(range(inner))
    assert (order.cells[new.owner] == mesh.owner[order.faces]).all()
    assert (order.cells[new.neighbour] == mesh.neighbour[order.faces[:inner]]).all()
    assert new.areas == pytest.approx(mesh.areas[order.cells])
    assert new.non_orthogonality == pytest.approx(mesh.non_orthogonality)
    # OpenFOAM wants the inner faces in the order of a matrix's upper triangle.
    pairs = list(zip(new.owner.tolist(), new.neighbour.tolist(), strict=False))
    assert pairs == sorted(pairs)
    assert all(owner < neighbour for owner, neighbour in pairs)
    assert (mesh.neighbour == mesh.owner[:inner] + 1).mean() > 0.4
    assert (new.neighbour == new.owner[:inner] + 1).mean() < 0.01


def as_it_is(mesh):
    return Numbering(mesh, np.arange(len(mesh.quads)), np.arange(len(mesh.owner)))


@pytest.mark.cfd
@pytest.mark.parametrize("name", ["hybrid", "owc_slope"])
def test_a_resumed_run_stores_what_it_would_without_the_shortcuts(
    name, openfoam, cases, monkeypatch, tmp_path
):
    """Any entry of the user's brings back the corrections that are left out for being zero."""

    def stored(out, values):
        values |= {"run.quality": "draft", "mesh.refinement": 0.5, "waves.omega": 4.0}
        for periods in (1, 2):
            foamcouple.run(load_case(cases / f"{name}.toml", values | {"run.periods": periods}), out)
        (run,) = runs(out)
        schemes = (run.path / "openfoam/system/fvSchemes").read_text()
        return run.read_record(run.facts())[1], run.arrays("state.fluid.field."), schemes

    record, fields, schemes = stored(tmp_path / "quick", {})
    monkeypatch.setattr(casefiles, "renumber", as_it_is)
    plain = stored(tmp_path / "plain", {"openfoam.fvSolution.PIMPLE.nCorrectors": 2})
    assert (schemes.count(" uncorrected;"), plain[2].count(" uncorrected;")) == (2, 0)
    assert record == pytest.approx(plain[0], rel=1e-6, abs=1e-7)
    for key, values in plain[1].items():
        assert fields[key] == pytest.approx(values, abs=1e-6 * np.abs(values).max())
