"""The stubs of the compiled module say what it has. mypy's stubtest cannot read nanobind's functions."""

import ast
import re

from conftest import ROOT

from thetasweep import _core

STUBS = ast.parse((ROOT / "python/thetasweep/_core.pyi").read_text())


def arity(function):
    return len(function.args.posonlyargs + function.args.args)


def declared(body):
    """Each public name, with the count of its arguments if it is a function."""
    names = {}
    for node in body:
        if isinstance(node, ast.AnnAssign):
            names[node.target.id] = None
        elif isinstance(node, ast.FunctionDef):
            names[node.name] = None if "property" in map(ast.unparse, node.decorator_list) else arity(node)
        elif isinstance(node, ast.ClassDef):
            names[node.name] = None
    return {name: count for name, count in names.items() if name == "__init__" or not name.startswith("_")}


def found(owner):
    names = {}
    for name, value in vars(owner).items():
        if hasattr(value, "__nb_signature__"):
            signature = re.sub(r"ndarray\[.*?\]", "ndarray", value.__nb_signature__[0][0])  # which is no Python
            names[name] = arity(ast.parse(signature + ": ...").body[0])
        elif not name.startswith("_"):
            names[name] = None
    return names


def test_the_stubs_have_the_modules_names_and_arguments():
    assert declared(STUBS.body) == found(_core)
    classes = {node.name: node for node in STUBS.body if isinstance(node, ast.ClassDef)}
    for name, node in classes.items():
        if not name.startswith("_"):
            inherited = [member for base in node.bases if base.id in classes for member in classes[base.id].body]
            assert declared(inherited + node.body) == found(getattr(_core, name)), name
