"""Copies Python firmware out of its package into one folder, with the imports that it needs there."""

import ast
from collections.abc import Iterator
from pathlib import Path

_INTERFACE = "maskloop.emulator.interface"


def flattened(main: Path) -> dict[str, bytes]:
    """By file name: `main` as main.py, each module that it reaches by relative imports, and their data files."""
    files: dict[str, bytes] = {}
    waiting, seen = [main], {main}
    while waiting:
        path = waiting.pop()
        text, needed = _with_plain_imports(path)
        name = "main.py" if path == main else path.name
        assert name not in files, f"two modules are named {name}"
        files[name] = text.encode()
        files |= {data.name: data.read_bytes() for data in _data_of(path, text)}
        waiting += needed - seen
        seen |= needed
    return dict(sorted(files.items()))


def _with_plain_imports(path: Path) -> tuple[str, set[Path]]:
    source = path.read_text("utf-8")
    lines, needed = source.split("\n"), set()
    for node in ast.walk(ast.parse(source)):
        if not (isinstance(node, ast.ImportFrom) and node.level):
            continue
        module = node.module or ""
        target = path.parents[node.level - 1].joinpath(*module.split("."))
        if _INTERFACE.endswith(f".{module}"):
            plain = f"from {_INTERFACE} import"
        elif target.is_dir():
            plain = "import"
            needed |= {target / f"{alias.name}.py" for alias in node.names}
        else:
            plain = f"from {target.name} import"
            needed.add(target.with_suffix(".py"))
        lines[node.lineno - 1] = lines[node.lineno - 1].replace(f"from {'.' * node.level}{module} import", plain)
    return "\n".join(lines), needed


def _data_of(module: Path, text: str) -> Iterator[Path]:
    return (path for path in module.parent.iterdir() if path.is_file() and f'with_name("{path.name}")' in text)
