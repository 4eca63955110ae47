"""The sections of a case file that steer linear theory."""

from foamcouple.model.fields import Section


class LinearSettings(Section):
    pass


class Sea(Section):
    pass
