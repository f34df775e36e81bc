"""The benchmarks take too long to run here, so this catches only a name that has moved away from one."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]


def source_of(module, folder):
    stems = (base / module.replace(".", "/") for base in (folder, ROOT))
    return next((path for stem in stems if (path := stem.with_suffix(".py")).exists()), None)


def defined_in(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    return (
        {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
        | {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        | {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    )


def test_scripts_import_only_names_that_the_projects_modules_have():
    imports = [
        (script.name, {alias.name for alias in node.names}, source)
        for script in (*ROOT.glob("benchmarks/*.py"), *ROOT.glob("recipes/*/*.py"))
        for node in ast.walk(ast.parse(script.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and (source := source_of(node.module, script.parent))
    ]
    defined = {source: defined_in(source) for source in {source for *_, source in imports}}
    assert len(imports) > 100
    assert not [(script, lost) for script, names, source in imports if (lost := names - defined[source])]
