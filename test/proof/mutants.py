"""Copies of the shipped formulas, each with one small fault."""

import ast
import inspect
from types import SimpleNamespace

from rcbf_filter._core import disc, formulas, sharing

_SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.Lt: ast.Gt,
    ast.LtE: ast.GtE,
    ast.Gt: ast.Lt,
    ast.GtE: ast.LtE,
    ast.BitAnd: ast.BitOr,
    ast.USub: ast.UAdd,
}
# `ease` promises nothing, so no theorem is about it.
PROVED = {
    node.name: module
    for module in (formulas, disc, sharing)
    for node in ast.parse(inspect.getsource(module)).body
    if isinstance(node, ast.FunctionDef) and node.name != "ease"
}


def _nodes(tree, name):
    (function,) = (node for node in tree.body if getattr(node, "name", None) == name)
    nodes = [node for statement in function.body for node in ast.walk(statement)]
    exponents = [node.right for node in nodes if isinstance(getattr(node, "op", None), ast.Pow)]
    return [node for node in nodes if node not in exponents]


def _spoil(node):
    """Swap the node's operator or scale its constant. False if it has neither."""
    if type(getattr(node, "op", None)) in _SWAPS:
        node.op = _SWAPS[type(node.op)]()
    elif isinstance(node, ast.Compare):
        node.ops[0] = _SWAPS[type(node.ops[0])]()
    elif isinstance(node, ast.Constant) and isinstance(node.value, float):
        node.value = 1.125 * node.value or 0.125
    else:
        return False
    return True


def mutants(name):
    """(what changed, the faulty formulas) for each operator and constant in one function."""
    source = inspect.getsource(PROVED[name])
    for index in range(len(_nodes(ast.parse(source), name))):
        tree = ast.parse(source)
        node = _nodes(tree, name)[index]
        before = ast.unparse(node)
        if _spoil(node):
            namespace = {}
            exec(compile(tree, "mutant", "exec"), namespace)
            yield (
                f"line {node.lineno}: {before} to {ast.unparse(node)}",
                SimpleNamespace(**namespace),
            )
