"""Slips in the three numbers of a grid convergence study. Each triple is (fine, medium, coarse)."""

from collections.abc import Sequence


def size_slips(sizes: Sequence[float]) -> list[str]:
    ratio = max(sizes[1] / sizes[0], sizes[2] / sizes[1])
    if ratio > 10:
        return [f"A refinement ratio is {ratio:.3g}. Check that all three sizes are in one unit."]
    if sizes[0] >= 100 and all(size == round(size) for size in sizes):
        return [
            "The sizes look like numbers of cells or steps. If they are, give them as --cells with "
            "--dimensions, and list them and the values fine first."
        ]
    return []


def cell_slips(cells: Sequence[float], dimensions: int) -> list[str]:
    across = cells[2] ** (1 / dimensions)
    if across >= 16 or dimensions == 1:
        return []
    return [
        f"The coarse mesh would be only {across:.3g} cells across. --cells takes the totals; for the cells "
        "along one side, give --dimensions 1."
    ]


def value_slips(values: Sequence[float]) -> list[str]:
    low, middle, high = sorted(map(abs, values))
    if low > 0 and max(high / middle, middle / low) > 7 and min(high / middle, middle / low) < 1.3:
        return ["One value is many times another, while two agree. Check that all three are in one unit."]
    return []
