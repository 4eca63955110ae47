"""The structural side of a time step: the built-in multibody solver, and MBDyn."""

from foamcouple.structure.builtin import BuiltinStructure
from foamcouple.structure.mbdyn.checks import check_mbdyn_case
from foamcouple.structure.mbdyn.model import write_mbdyn_model
from foamcouple.structure.mbdyn.output import read_jnt, read_mov
from foamcouple.structure.mbdyn.own_model import mbdyn_inputs
from foamcouple.structure.mbdyn.program import find_mbdyn
from foamcouple.structure.mbdyn.solver import MbdynStructure

__all__ = [
    "BuiltinStructure",
    "MbdynStructure",
    "check_mbdyn_case",
    "find_mbdyn",
    "mbdyn_inputs",
    "read_jnt",
    "read_mov",
    "write_mbdyn_model",
]
