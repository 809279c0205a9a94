"""Run the blocks of a page that are marked for it. docs/code.md describes the marks."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from typing import NamedTuple

from rcbf_filter._ros.process import python_running
from support.reference import REPO

INTERPRETERS = {"sh": ["bash", "-e", "-o", "pipefail", "-c"], "python": [sys.executable, "-c"]}
_FENCED = re.compile(r"^```(.*)\n((?:.*\n)*?)```$", re.MULTILINE)
_MISSING = re.compile(r"this needs (?:the Python package |ROS 2 \()(\w+)|No module named '(\w+)")


class Block(NamedTuple):
    line: int
    language: str
    marks: dict[str, str]
    code: str


def marked_blocks(text):
    blocks = []
    for found in _FENCED.finditer(text):
        language, *words = shlex.split(found[1]) or [""]
        marks = dict(word.partition("=")[::2] for word in words)
        block = Block(text.count("\n", 0, found.start()) + 1, language, marks, found[2])
        # A misspelt mark must not leave its block unchecked.
        runs = language in INTERPRETERS and set(marks) - {"except"} == {"run"}
        is_known = runs or set(marks) == {"file"} or (not marks and language != "run")
        assert is_known, f"line {block.line}: unknown marks in ```{found[1]}"
        if marks:
            blocks.append(block)
    return blocks


def run_blocks(blocks, folder):
    """In order, in a folder that has what a clone offers them."""
    environment = _furnish(folder)
    for line, language, marks, code in blocks:
        if "file" in marks:
            (folder / marks["file"]).write_text(code, encoding="utf-8")
            continue
        if "except" in marks:
            commands = code.replace("\\\n", " ").splitlines()
            code = "\n".join(c for c in commands if not c.startswith(marks["except"]))
        run = subprocess.run(
            [*INTERPRETERS[language], code],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        if run.returncode and (missing := _MISSING.search(run.stderr)):
            _fail_as_here(missing[1] or missing[2])
        assert run.returncode == 0, f"the block at line {line} failed:\n{run.stdout}{run.stderr}"


def _fail_as_here(package):
    """Raises if the package is missing here too. conftest.py makes that a skip for an extra."""
    __import__(package)


def _furnish(folder):
    for name in ("config", "examples"):
        shutil.copytree(REPO / name, folder / name)
    (folder / "bin").mkdir()
    rcbf = python_running("rcbf_filter._cli.main", "main")
    for name, command in {"run": rcbf, "bin/rcbf": rcbf, "bin/python": [sys.executable]}.items():
        (folder / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (folder / name).chmod(0o755)
    first = {"PATH": folder / "bin", "PYTHONPATH": REPO}
    return os.environ | {
        name: os.pathsep.join(filter(None, [str(path), os.environ.get(name)]))
        for name, path in first.items()
    }
