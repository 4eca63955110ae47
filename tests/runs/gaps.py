import pytest


def assert_close(row, other, coefficients, raos):
    """Kt, Kr and eta within an absolute bound, and every RAO within a relative one."""
    assert row["settled"]
    for name in ("Kt", "Kr", "eta"):
        assert row[name] == pytest.approx(other[name], abs=coefficients), name
    for name, body in row["bodies"].items():
        assert body["rao"] == pytest.approx(other["bodies"][name]["rao"], rel=raos), name
