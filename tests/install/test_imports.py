"""No module imports itself by way of others, even inside a function."""

from graphlib import TopologicalSorter

import grimp


def test_there_is_no_import_circle():
    graph = grimp.build_graph("foamcouple", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "foamcouple.runtime.containers.image" in imports["foamcouple.cli.image"]  # Inside a function.
    order = list(TopologicalSorter(imports).static_order())  # CycleError names the circle.
    assert len(order) == len(graph.modules)
