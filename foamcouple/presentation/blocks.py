"""What a page, or the terminal, is given to show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Cell:
    text: str
    note: str = ""
    """Set small, under the text."""
    kind: str = ""
    """A class of the style sheet: text, good, doubt or bad."""


Line = Sequence[Cell | str]
"""A plain string in it is a name, which is set as text."""


class Table:
    def __init__(self, header: Line, lines: Sequence[Line], caption: str = "") -> None:
        self.header, *self.lines = (
            [Cell(cell, kind="text") if isinstance(cell, str) else cell for cell in line]
            for line in (header, *lines)
        )
        self.caption = caption

    @classmethod
    def of_one_line(cls, cells: Mapping[str, str], caption: str = "") -> "Table":
        return cls([*map(Cell, cells)], [[*map(Cell, cells.values())]], caption)


@dataclass(frozen=True)
class Picture:
    source: str
    """A data URI."""
    title: str
    caption: str
    figure: "Figure | None" = field(default=None, compare=False, repr=False)

    @property
    def is_plot(self) -> bool:
        """Whether it is of curves, and not of a field."""
        return self.source.startswith("data:image/svg")


Block = Table | Picture | str | None
"""Text is a paragraph."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
