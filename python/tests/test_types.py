"""What a type checker says of users' programs."""

import subprocess
import sys
from pathlib import Path

PROGRAM = """
from dictrs import Counter, Dict

d, c = Dict(text=True), Counter(text=True)
d.update({"a": "b"}, c="d")
d.update([("a", "b")])
c.update(["a"])
c.subtract({"a": 1}, b=2)
d.update({b"a": b"b"})  # wrong
d.update([("a", 1)])  # wrong
d.update(a=1)  # wrong
c.update([b"a"])  # wrong
c.subtract(a="b")  # wrong
"""


def test_update_is_checked(tmp_path):
    command = [sys.executable, "-m", "mypy", "--config-file=", "--cache-dir", tmp_path, "-c", PROGRAM]
    report = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1]).stdout
    refused = {int(line.split(":")[1]) for line in report.splitlines() if ": error:" in line}
    assert refused == {number for number, line in enumerate(PROGRAM.split("\n"), 1) if "wrong" in line}
