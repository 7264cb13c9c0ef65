"""The shape of the source. import-linter holds the direction of its imports."""

import ast

from tests.support.shared import CHECKOUT

FOLDERS = sorted({path.parent for path in (CHECKOUT / "app/demur").rglob("*.py")})


def test_no_folder_holds_more_than_fifteen_modules():
    sizes = {folder: len(list(folder.glob("[!_]*.py"))) for folder in FOLDERS}
    crowded = {folder.name for folder, size in sizes.items() if size > 15}
    assert crowded - {"routes", "pages"} == set()


def test_every_package_says_what_it_holds():
    trees = {folder: ast.parse((folder / "__init__.py").read_text()) for folder in FOLDERS}
    assert [folder for folder, tree in trees.items() if not ast.get_docstring(tree)] == []
