"""Runs Python and the command line in processes of their own."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def start(*arguments, cwd=None, **variables):
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def python(*arguments, status=0, **options):
    """Return what a process prints, once it has ended with this status."""
    with start(*arguments, **options) as process:
        try:
            out, err = process.communicate(timeout=400)
        finally:
            process.kill()
    assert process.returncode == status, err
    return subprocess.CompletedProcess(arguments, status, out, err)
