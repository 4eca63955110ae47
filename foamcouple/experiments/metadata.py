"""What a checkpoint says of its run, beside the record and the state of the solvers."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from packaging.version import Version

from foamcouple._types import Row
from foamcouple.analysis.results import RunSummary
from foamcouple.openfoam.closures import EDDY_DECAY
from foamcouple.surface_methods import SHARP, STOCK


@dataclass
class RunMetadata:
    """Stored as JSON under its fields' names. A field that an earlier release lacked needs a default."""

    quality: str
    cells: int
    steps_per_period: int
    time_step: float
    gauges: dict[str, list[float]]
    """Positions by group."""
    dampings: list[float]
    """Of each joint, with "optimal" resolved, as are each chamber's `turbines`."""
    turbines: list[float]
    linear: Row
    least_periods: int
    tolerance: float
    versions: dict[str, str]
    surface: str = STOCK.name
    turbulence: str = "not recorded"
    """The closure's name. Up to 0.4.0 a smeared surface was laminar, but for a model of the user's."""
    diverged_steps: list[int] = field(default_factory=list)
    """The steps a period of each attempt before this one."""
    traps_air: bool = False
    periods: int = 0
    record_bytes: int = 0
    """Where record.csv ended at this checkpoint."""
    out_of_room: bool = False
    ranks: int = 1
    seconds: float = 0.0
    coupling_seconds: float = 0.0
    courant: float = 0.0
    non_orthogonality: float = 0.0
    lid_wetting: float = 0.0
    """The largest water fraction seen at the top of the mesh."""
    level_change: float = 0.0
    remeshes: int = 0
    remesh_volume_error: float = 0.0
    limiters: dict[str, int] = field(default_factory=dict)
    """The cells in which each limiter of the library acted, summed over the steps. It is empty where
    they were not counted from the start."""
    dimensions: int = 2
    """The axes along which a refinement adds cells."""
    mirrors: str = ""
    """The axes, of x and y, across which only one side was solved."""

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "RunMetadata":
        if document.get("surface") == SHARP.name:
            document = {"turbulence": EDDY_DECAY.name, **document}
        return cls(**{f.name: document[f.name] for f in fields(cls) if f.name in document})

    @property
    def is_of_old_scheme(self) -> bool:
        """Whether a release before 0.5 began it. It then goes on with that one's mesh, scheme and length."""
        return Version(self.versions["foamcouple"]) < Version("0.5")

    def summary(self) -> RunSummary:
        """As a row of results reports it."""
        known = asdict(self) | {"retries": len(self.diverged_steps)}
        return {name: known[name] for name in RunSummary.__annotations__}  # type: ignore[return-value]
