"""The Python examples, and the Python blocks of the manual."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import dictrs

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCKS = [
    block for page in PAGES for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
]


def output_of(*arguments):
    environment = {**os.environ, "PYTHONPATH": str(Path(dictrs.__file__).parents[1])}
    return subprocess.check_output([sys.executable, *arguments], env=environment, cwd=ROOT, text=True)


@pytest.mark.parametrize("block", BLOCKS, ids=range(len(BLOCKS)))
def test_a_block_prints_what_its_comments_say(block):
    assert output_of("-c", block).splitlines() == re.findall(r"print\(.*  # (.*)", block)


def test_the_typed_example():
    assert output_of(ROOT / "examples" / "typed_python.py") == "['to exist', None] 1\n"


def test_the_numpy_example():
    counts = [1000 * sum(n * n % 1000 == user for n in range(1000)) for user in (0, 1, 2, 4)]
    assert output_of(ROOT / "examples" / "numpy_ids.py") == f"{counts} [True, True, False, True]\n"
