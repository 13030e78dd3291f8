"""Mutants made by rule: every place in a file where one of a few operators applies."""

import ast
import copy
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_SWAPS: dict[type, type] = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.FloorDiv: ast.Mult},
    **{ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq},
    **{ast.And: ast.Or, ast.Or: ast.And, ast.BitOr: ast.BitAnd, ast.BitAnd: ast.BitOr, ast.LShift: ast.RShift},
}
_C_SWAPS = {"+": "-", "-": "+", "*": "/", "/": "*", "<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_C_SWAPS |= {"&&": "||", "||": "&&", "|": "&", "<<": ">>", "+=": "-="}
_SCALED = 1.1


class Mutant(NamedTuple):
    path: Path
    line: int
    start: int
    end: int
    """It puts `new` in place of these bytes of the file."""
    new: str

    def applied(self, source: bytes) -> bytes:
        return source[: self.start] + self.new.encode() + source[self.end :]

    def describe(self, source: bytes) -> str:
        old, new = (" ".join(text.split())[:60] for text in (source[self.start : self.end].decode(), self.new))
        return f"{self.path.name}:{self.line}: {old}  ->  {new}"


def of_python(path: Path) -> Iterator[Mutant]:
    source = path.read_bytes()
    starts = [0, *(found.end() for found in re.finditer(b"\n", source))]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.expr | ast.stmt) and node.end_lineno and node.end_col_offset is not None:
            span = starts[node.lineno - 1] + node.col_offset, starts[node.end_lineno - 1] + node.end_col_offset
            yield from (Mutant(path, node.lineno, *span, new) for new in _replacements(node))


def _replacements(node: ast.AST) -> Iterator[str]:
    changed = copy.copy(node)
    match node:
        case ast.Constant(bool(value)):
            yield str(not value)
        case ast.Constant(int(value)):
            yield str(value + 1)
        case ast.Constant(float(value)):
            yield repr(value * _SCALED or 1.0)
        case ast.BinOp(op=op) | ast.BoolOp(op=op) if type(op) in _SWAPS:
            changed.op = _SWAPS[type(op)]()
            yield f"({ast.unparse(changed)})"
        case ast.Compare(ops=[op, *rest]) if type(op) in _SWAPS:
            changed.ops = [_SWAPS[type(op)](), *rest]
            yield f"({ast.unparse(changed)})"
        case ast.UnaryOp(op=ast.Not() | ast.USub(), operand=operand):
            yield f"({ast.unparse(operand)})"
        case (
            ast.Expr(value=ast.Call())
            | ast.AugAssign()
            | ast.Assign(targets=[ast.Attribute() | ast.Tuple(elts=[ast.Attribute(), *_])])
        ):
            yield "pass"


def of_c(path: Path) -> Iterator[Mutant]:
    text = path.read_bytes().decode("latin-1")
    code = re.sub(r'(?s)/\*.*?\*/|"[^"\n]*"|#(?:include|if|endif)[^\n]*', lambda found: " " * len(found[0]), text)
    rules = (
        (r"(?<= )(?:[-+*/<>|]|[<>=!+]=|&&|\|\||<<)(?= )", lambda old: _C_SWAPS[old]),
        (r"(?<![\w.])(?:0x[0-9A-F]+|\d+)(?![\w.])", lambda old: str(int(old, 0) + 1)),
        (r"(?<![\w.])\d+\.\d+(?:e-?\d+)?(?=f)", lambda old: repr(float(old) * _SCALED)),
        (r"\b(?:true|false)\b", lambda old: "false" if old == "true" else "true"),
        (r"(?<=\n)  +[a-z_][\w>.\[\]-]*(?:\(| [+]?= )[^\n;{]*;", lambda _: ";"),
    )
    for pattern, replacement in rules:
        for found in re.finditer(pattern, code):
            yield Mutant(path, text.count("\n", 0, found.start()) + 1, *found.span(), replacement(found[0]))
