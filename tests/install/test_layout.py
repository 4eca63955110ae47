"""The package's shape: no module imports itself by way of others, and no folder is a heap."""

from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import foamcouple

MOST_FILES = 20


def test_there_is_no_import_circle():
    graph = grimp.build_graph("foamcouple", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "foamcouple.runtime.containers.image" in imports["foamcouple.cli.image"]  # Inside a function.
    order = list(TopologicalSorter(imports).static_order())  # CycleError names the circle.
    assert len(order) == len(graph.modules)


def test_no_folder_holds_too_many_files():
    files = [path for path in Path(foamcouple.__file__).parent.rglob("*") if path.is_file()]
    counts = Counter(file.parent for file in files if not {"__pycache__", "_data"} & {*file.parts})
    assert len(counts) > 10
    assert {str(folder): count for folder, count in counts.items() if count > MOST_FILES} == {}
