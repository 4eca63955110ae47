"""The fast kinematics and moorings against the model's own, at random finite poses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from structure_rig import DEVICES, case_of

from foamcouple.structure.forces.moorings import Moorings
from foamcouple.structure.linkage import Linkage


@pytest.mark.parametrize("name", DEVICES)
def test_kinematics_and_their_inverse(name):
    device = case_of(*DEVICES[name]).device
    linkage, step = Linkage(device), 1e-4
    for q, v in np.random.default_rng(1).uniform(-2, 2, (10, 2, len(device.joints))):
        pose, jacobian, bias = linkage.move(q, v)
        behind, here, ahead = (device.kinematics(q + t * v) for t in (-step, 0, step))
        assert_allclose(pose, here[0], atol=1e-13)
        assert_allclose(jacobian, here[1].reshape(jacobian.shape), atol=1e-13)
        assert_allclose(bias, (ahead[0] - 2 * here[0] + behind[0]).ravel() / step**2, atol=1e-5)
        assert_allclose(linkage.locate(pose, here[1] @ v), (q, v), atol=1e-13)
        load = np.sin(np.arange(pose.size) + q[0])
        assert_allclose(linkage.transmit(pose, load)[0], load @ jacobian, atol=1e-13)


def test_mooring_loads_and_stretching():
    device = case_of(*DEVICES["moored"]).device
    moorings, step = Moorings(device), 1e-4
    for pose, velocity in np.random.default_rng(2).uniform(-0.5, 0.5, (10, 2, 2, 3)):
        tension, gradient, bias = moorings.pull(pose, velocity)
        assert_allclose(-tension @ gradient, device.mooring_loads(pose).ravel(), atol=1e-10)
        behind, ahead = (moorings.pull(pose + t * velocity, velocity)[0] for t in (-step, step))
        assert_allclose(moorings.stiffness * bias, (ahead - 2 * tension + behind) / step**2, atol=1e-3)
