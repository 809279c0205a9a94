"""The examples in docs/library.md run, and print what the page shows."""

import dataclasses
import doctest
import re
from pathlib import Path

import rcbf_filter
from rcbf_filter import Band, Certificate, Decision, Loop, Status, ThrustDecision, Vehicle

PAGE = Path(__file__).parents[2] / "docs" / "library.md"


def test_every_code_block_gives_what_it_shows():
    text = PAGE.read_text(encoding="utf-8")
    assert set(re.findall(r"^```(\w+)", text, re.MULTILINE)) == {"pycon", "text"}
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, PAGE.name, str(PAGE), 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert result.attempted == text.count("\n>>> ")
    assert result.failed == 0


def test_every_public_name_is_described():
    names = [*rcbf_filter.__all__, *Status.__members__, *Decision._fields, *ThrustDecision._fields]
    names += rcbf_filter.CageDecision._fields
    for kind in (Band, Loop, Vehicle, Certificate):
        names += [field.name for field in dataclasses.fields(kind) if field.init]
    text = PAGE.read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []
