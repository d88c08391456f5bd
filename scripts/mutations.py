"""Take out each condition of some modules in turn, and list those that no test misses.

    scripts/mutations MODULE[:FUNCTION,...] ... -- PYTEST ARGUMENTS

The tests run once, to learn which of them each condition matters to. Then, for each condition, a
forked process forces its value and runs those tests, the quickest first. Files are never changed,
so kernels stay compiled. Tests that start a process of their own do not see the change.
"""

import ast
import builtins
import os
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from _pytest.runner import runtestprotocol

COMPILED = {"kernel", "allocating_kernel", "inlined"}
SECONDS = 30  # for one condition's tests, beyond which the slower ones are not tried

places: list[tuple[str, tuple[bool, ...]]] = []  # each condition, and the values to force it to
seen: set[tuple[int, bool]] = set()
forced: dict[int, bool] = {}


def condition(number: int, value: Any) -> Any:
    if isinstance(value, np.ndarray):
        seen.update((number, each) for each in (False, True) if (value == each).any())
        return np.full(value.shape, forced[number]) if number in forced else value
    seen.add((number, bool(value)))
    return value if forced.get(number, bool(value)) == bool(value) else forced[number]


def conditions(node: ast.AST, values: tuple[bool, ...] = ()) -> Iterator[tuple[ast.expr, Any]]:
    """Below this node, with the values that take each out. `values` are the node's own, if any."""
    if isinstance(node, ast.FunctionDef) and COMPILED & set(map(ast.unparse, node.decorator_list)):
        return
    if isinstance(node, ast.BoolOp):
        for part in node.values:
            is_default = part is node.values[-1] and not (values or isinstance(part, ast.Compare))
            yield from conditions(part, () if is_default else (isinstance(node.op, ast.And),))
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        yield from conditions(node.operand, tuple(not each for each in values or (False, True)))
    else:
        if values or isinstance(node, ast.Compare):
            yield node, values or (False, True)
        for name, field in ast.iter_fields(node):
            is_test = name in ("test", "ifs") and not isinstance(node, ast.While | ast.Assert)
            for child in field if isinstance(field, list) else [field]:
                if isinstance(child, ast.AST) and not isinstance(node, ast.Assert):
                    yield from conditions(child, (False, True) if is_test else ())


def instrumented(path: Path, functions: list[str]) -> ast.Module:
    tree, numbers = ast.parse(path.read_text()), {}
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef) and function.name in (
            functions or [function.name]
        ):
            for node, values in conditions(function):
                if numbers.setdefault(node, len(places)) == len(places):
                    text = f"{os.path.relpath(path)}:{node.lineno}: {ast.unparse(node)[:90]}"
                    places.append((text, values))

    class Wrap(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            self.generic_visit(node)
            if node not in numbers:
                return node
            arguments = [ast.Constant(numbers[node]), node]
            return ast.copy_location(
                ast.Call(ast.Name("_condition", ast.Load()), arguments, []), node
            )

    return ast.fix_missing_locations(Wrap().visit(tree))


def passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False))


def is_noticed(number: int, value: bool, tests: list[tuple[float, pytest.Item]]) -> bool:
    if (child := os.fork()) == 0:
        forced[number], spent = value, 0.0
        for seconds, item in tests:
            signal.alarm(int(10 + 5 * seconds))  # a test that hangs has noticed too
            if not passes(item):
                os._exit(1)
            if (spent := spent + seconds) > SECONDS:
                break
        os._exit(0)
    return os.waitpid(child, 0)[1] != 0


class Plugin:
    missed = 0

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        reaching, tried = defaultdict(list), 0
        for item in session.items:
            seen.clear()
            started = time.perf_counter()
            if not passes(item):
                pytest.exit(f"{item.nodeid} fails as it is", 2)
            for key in set(seen):
                reaching[key].append((time.perf_counter() - started, item))
        for number, (text, values) in enumerate(places):
            for value in values:
                tests = sorted(reaching[number, not value], key=lambda each: each[0])
                tried += 1
                if not (tests and is_noticed(number, value, tests)):
                    self.missed += 1
                    why = "" if tests else f" (and none makes it {not value})"
                    print(f"No test fails if always {value}{why}: {text}", flush=True)
        print(f"{tried - self.missed} of {tried} changes were noticed.")
        return True


def main(arguments: list[str]) -> int:
    split = arguments.index("--") if "--" in arguments else len(arguments)
    codes = {}
    for name, _, functions in (each.partition(":") for each in arguments[:split]):
        path = Path(name).resolve()
        tree = instrumented(path, functions.split(",") if functions else [])
        codes[str(path)] = compile(tree, path, "exec")
    usual = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda self, name: codes.get(self.path) or usual(self, name)
    builtins._condition = condition
    plugin = Plugin()
    return pytest.main(["-q", *arguments[split + 1 :]], [plugin]) or int(plugin.missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
