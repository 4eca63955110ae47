"""A chamber and a flap at the ends of their range."""

import pytest
from runs.gaps import assert_close

pytestmark = [pytest.mark.cfd, pytest.mark.slow]


def test_a_chamber_is_stable_from_nearly_shut_to_nearly_open(run):
    options = ["--quality", "draft", "--sweep", "chamber.owc.turbine=1e-8,0.1"]
    for row in run("owc_step", "waves.kh=1.2", options=options):
        assert_close(row, row["linear"], 0.06, 0)
        assert row["eta"] < 0.02


def test_a_flap_swings_past_twenty_degrees(run):
    """Under a sharp surface it gains 1.4 % of the power (docs/validation.md)."""
    values = "waves.period=12", "waves.height=2", "body.flap.damping=2e5"
    (sharp,), (smeared,) = run("flap", *values), run("flap", *values, "run.surface=smeared", "run.periods=4")
    for row in (sharp, smeared):
        assert row["bodies"]["flap"]["rao"] * row["Hi"] / 2 > 0.349
    assert 0 < smeared["loss"] < 0.5
    assert sharp["settled"] and -0.02 < sharp["dissipation"] < 0.5
