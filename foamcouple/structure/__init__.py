"""The structural side of a time step: the built-in multibody solver, and MBDyn."""

from foamcouple.structure.builtin import BuiltinStructure

__all__ = ["BuiltinStructure"]
