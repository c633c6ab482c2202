import ast
from pathlib import Path

import dcsim

PACKAGE = Path(dcsim.__file__).parent
# A package imports only from those after it, and from the modules beside the packages.
ORDER = (
    "cli report summaries api store live ems location scheduling staffing fitting road center "
    "model readers"
)


def test_imports_point_one_way():
    order = ORDER.split()
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(order)
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0]
        if own.startswith("__"):
            continue
        allowed = order[order.index(own if own in order else "model") :]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("dcsim."):
                imported = node.module.split(".")[1]
                assert imported in allowed or imported not in order, f"{path} imports {node.module}"
