import ast
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_vsini as bv

PACKAGE = Path(bv.__file__).parent
STAGES = [
    "catalogue",
    "sample",
    "likelihood",
    "ml",
    "posterior",
    "comparison",
    "figures",
    "report",
    "results",
    "studies",
    "cli",
]


def stage(name):
    return STAGES.index(name) if name in STAGES else -1


def test_nothing_imports_from_a_later_stage():
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).parts
        if parts in (("__init__.py",), ("__main__.py",)):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    assert stage(name.split(".")[0]) <= stage(parts[0]), f"{'/'.join(parts)} imports {name}"
                    checked += 1
    assert checked > 100


def test_every_exported_name_exists():
    assert all(getattr(bv, name) is not None for name in bv.__all__)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], {"numpy", "pymc"}), (["ml", "-"], {"pymc", "pytensor", "arviz", "nutpie", "matplotlib"})],
)
def test_light_commands_import_nothing_heavy(arguments, unwanted):
    script = "import sys\nfrom bayes_vsini.cli import main\nassert main(sys.argv[1:]) == 0\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], input="3\n8\n21\n", capture_output=True, text=True, check=True
    )
    assert not unwanted & set(done.stdout.split())
