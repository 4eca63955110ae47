"""The section of a case file that steers MBDyn."""

from foamcouple.model.fields import Section


class MbdynSettings(Section):
    pass
