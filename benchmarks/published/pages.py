"""Writing the manual's tables from the results. Each stands under a line `<!-- results: NAME -->`."""

import re

from published import (
    bound_tables,
    error_bar_tables,
    laboratory_tables,
    performance_tables,
    solid_tables,
    theory_tables,
)
from published.results import DOCS, Results

PAGES = [DOCS / f"{name}.md" for name in ("validation", "performance", "waves2foam")]
TABLES = bound_tables.TABLES | laboratory_tables.TABLES | theory_tables.TABLES | performance_tables.TABLES
TABLES |= error_bar_tables.TABLES | solid_tables.TABLES
MARKED = re.compile(r"^(<!-- results: (\w+) -->\n)(?:\|.*\n)*", re.M)


def filled(page: str, results: Results) -> str:
    def table(mark: re.Match) -> str:
        heading, *rows = TABLES[mark[2]](results)
        lines = ["|" + "".join(f" {cell} |" if cell else " |" for cell in row) for row in (heading, *rows)]
        return mark[1] + "\n".join([lines[0], "|" + "---|" * len(heading), *lines[1:], ""])

    return MARKED.sub(table, page)


def write(results: Results) -> None:
    for path in PAGES:
        path.write_text(filled(path.read_text("utf-8"), results), "utf-8")
