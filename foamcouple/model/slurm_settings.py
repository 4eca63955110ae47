"""The section of a case file that steers Slurm."""

from foamcouple.model.fields import Section


class SlurmSettings(Section):
    pass
