"""Runs a measurement in a new process, on today's package or on release 0.1.0 from git."""

import atexit
import json
import shutil
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

from benchmarks.timing import in_turns

TODAY = Path(__file__).absolute().parents[1]
_RELEASE = "4b6a6b6"

# The tree is only on the path while the package is imported, so the models are today's.
_CHILD = """
import importlib, json, sys
tree, module, name, arguments = json.loads(sys.argv[1])
sys.path.insert(0, tree); import pyomo_moo; del sys.path[0]
print(json.dumps(getattr(importlib.import_module(module), name)(*arguments)))
"""


@cache
def release() -> Path:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    archive = Path(folder, "release.tar")
    subprocess.run(["git", "archive", "-o", archive, _RELEASE, "pyomo_moo"], cwd=TODAY, check=True)
    shutil.unpack_archive(archive, folder)
    return Path(folder)


def run_on(tree: Path, function, *arguments):
    """`function` is one of a benchmark's own. Its arguments and its answer travel as JSON."""
    module = sys.modules[function.__module__].__spec__.name
    job = json.dumps([str(tree), module, function.__name__, arguments])
    output = subprocess.check_output([sys.executable, "-c", _CHILD, job], cwd=TODAY)
    return json.loads(output.splitlines()[-1])


def then_and_now(function, *arguments):
    """The median runs of both. `function` gives its seconds first."""
    return in_turns(*(partial(run_on, tree, function, *arguments) for tree in (release(), TODAY)))
