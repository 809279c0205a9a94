"""Run the rcbf command as a user would, but in this process."""

import json
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from typing import NamedTuple

from rcbf_filter._cli.main import main


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def result(self):
        report = json.loads(self.out, parse_constant=lambda text: 1 / 0)
        assert list(report) == ["format", "input", "result"]
        assert report["format"] == 1
        return report["result"]


def rcbf(*arguments):
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        code = main([str(argument) for argument in arguments])
    return Run(code, out.getvalue(), err.getvalue())


def saved(settings, folder):
    path = folder / "settings.yaml"
    path.write_text(settings.to_yaml())
    return path
