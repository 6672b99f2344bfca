"""A folder uses another only through its ``__init__.py``. import-linter holds their order."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "sksamd"


def reaches_past_an_init(path):
    own = path.relative_to(PACKAGE.parent).parent.parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("sksamd."):
            *folder, module = node.module.split(".")
            # The private modules of a folder serve the folders inside it too.
            if module.startswith("_") and tuple(folder) != own[: len(folder)]:
                yield f"{path.relative_to(PACKAGE)} imports {node.module}"


def test_no_folder_reaches_into_another():
    assert [found for path in PACKAGE.rglob("*.py") for found in reaches_past_an_init(path)] == []


def test_each_folder_says_its_job():
    inits = list(PACKAGE.rglob("__init__.py"))
    assert len(inits) > 10
    assert [path for path in inits if not ast.get_docstring(ast.parse(path.read_text("utf-8")))] == []
