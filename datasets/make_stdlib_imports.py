"""Print the import graph of this Python's standard library as CSV, with each package as one vertex."""

import ast
import csv
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

LIBRARY = Path(sysconfig.get_path("stdlib"))


def imported_by(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def edges() -> Iterator[tuple[str, str]]:
    for module in sys.stdlib_module_names:
        for path in (*LIBRARY.glob(f"{module}.py"), *(LIBRARY / module).rglob("*.py")):
            if not {"test", "tests", "idle_test"} & set(path.relative_to(LIBRARY).parts):
                packages = {name.partition(".")[0] for name in imported_by(path)}
                yield from ((module, other) for other in packages & sys.stdlib_module_names if other != module)


if __name__ == "__main__":
    csv.writer(sys.stdout, lineterminator="\n").writerows([("importer", "imported"), *sorted(set(edges()))])
