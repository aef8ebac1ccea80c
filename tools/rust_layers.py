"""Fails if a module of the Rust core uses one in a higher layer: rust_layers.py SOURCE_FOLDER

The bindings are a crate of their own, so Cargo already keeps the core from using them.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A module may use those before it. The crate's other modules are helpers, and come before all.
CRATE = ["graph", "coloring", "scheduling"]
# The checker uses only helpers, and nothing uses it, so that it cannot share a solver's fault.
CHECKER = "check"
SCHEDULING = [
    "model",
    "bound",
    "simulate",
    "search",
    "published",
    "fixed",
    "bandwidth",
    "assign",
    "dispatch",
    "solve",
]
# The published algorithms must keep their answers, so nothing else is built on their parts.
ONLY_USED_BY = {"published": "fixed"}

_NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\br(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL
)
_TOKEN = re.compile(r"#\[cfg\(test\)\]|::|\w+|\S")
_TEST_FILE = re.compile(r"#\[cfg\(test\)\]\s*(?:pub\S*\s+)?mod (\w+);")


def code_of(file: Path) -> str:
    """The text without comments and literals, on the same lines."""
    return _NOT_CODE.sub(lambda found: "\n" * found[0].count("\n"), file.read_text("utf-8"))


def module_of(file: Path, source: Path) -> list[str]:
    parts = list(file.relative_to(source).with_suffix("").parts)
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def paths_at(tokens: list[str], at: int, prefix: list[str]) -> Iterator[list[str]]:
    """Every path in the `use` tree, or the plain path, that begins at `tokens[at]`."""
    if tokens[at] == "{":
        depth = 0
        for inner in range(at, len(tokens)):
            depth += {"{": 1, "}": -1}.get(tokens[inner], 0)
            if depth == 0:
                return
            if depth == 1 and tokens[inner] in ("{", ",") and tokens[inner + 1] != "}":
                yield from paths_at(tokens, inner + 1, prefix)
    steps = {"crate": [], "super": prefix[:-1], "self": prefix}
    path = steps.get(tokens[at], [*prefix, tokens[at]])
    if tokens[at + 1] == "::":
        yield from paths_at(tokens, at + 2, path)
    else:
        yield path


def uses(code: str, module: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The line and full path of whatever the code names in its crate, outside test modules."""
    found = list(_TOKEN.finditer(code))
    tokens = [token[0] for token in found] + ["", ""]
    # For each open brace, the module that it is in, or None inside a test module.
    scopes: list[list[str] | None] = [module]
    is_for_tests = False
    for at, token in enumerate(tokens):
        here = scopes[-1]
        if token == "{" and here is not None and tokens[at - 2] == "mod":
            scopes.append(None if is_for_tests else [*here, tokens[at - 1]])
        elif token == "{":
            scopes.append(here)
        elif token == "}":
            scopes.pop()
        elif token in ("crate", "super") and tokens[at + 1] == "::" != tokens[at - 1]:
            line = code.count("\n", 0, found[at].start()) + 1
            if here is not None:
                yield from ((line, path) for path in paths_at(tokens, at, here))
        is_for_tests = token == "#[cfg(test)]" or (is_for_tests and token not in ("{", ";"))


def may_use(module: list[str], path: list[str]) -> bool:
    if not module:
        return True
    if path in ([], ["*"]):
        return False  # It would bring every layer into reach under another name.
    if module[0] != path[0] and CHECKER in (module[0], path[0]):
        return path[0] not in [*CRATE, CHECKER]
    if module[0] != path[0]:
        return _rank(CRATE, path[0]) <= _rank(CRATE, module[0])
    if module[0] != "scheduling" or len(module) == 1 or module[:2] == path[:2]:
        return True
    if len(path) == 1 or path[1] not in SCHEDULING:
        return False  # A name that scheduling/mod.rs re-exports could come from any layer.
    user, used = module[1], path[1]
    return (
        _rank(SCHEDULING, used) < _rank(SCHEDULING, user) and ONLY_USED_BY.get(used, user) == user
    )


def _rank(order: list[str], name: str) -> int:
    return order.index(name) if name in order else -1


def violations(source: Path) -> Iterator[str]:
    files = {file: (module_of(file, source), code_of(file)) for file in source.rglob("*.rs")}
    if not files:
        yield f"{source} has no Rust files"
    tests = [
        [*module, name] for module, code in files.values() for name in _TEST_FILE.findall(code)
    ]
    for file, (module, code) in sorted(files.items()):
        if any(module[: len(test)] == test for test in tests):
            continue
        if module[:1] == ["scheduling"] and module[1:] and module[1] not in SCHEDULING:
            yield f"{file}: {module[1]} has no layer; add it to SCHEDULING in {Path(__file__).name}"
            continue
        for line, path in uses(code, module):
            if not may_use(module, path):
                used = "::".join(["crate", *path])
                yield f"{file}:{line}: {'::'.join(module)} may not use {used}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1]))) or 0)
