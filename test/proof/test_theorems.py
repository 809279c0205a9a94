"""z3 proves each theorem, refutes its twin, and notices a fault in any proved formula."""

import re
from pathlib import Path

import pytest

pytest.importorskip("z3", reason="the proofs need z3: pip install z3-solver")

from proof import symbolic
from proof.disc_theorems import DISC_THEOREMS
from proof.mutants import PROVED, mutants
from proof.room_theorems import ROOM_THEOREMS
from proof.symbolic import Undecided, check
from proof.theorems import THEOREMS
from rcbf_filter._core import disc, formulas, sharing

ABOUT = dict.fromkeys(THEOREMS, formulas) | dict.fromkeys(DISC_THEOREMS, disc)
ABOUT |= dict.fromkeys(ROOM_THEOREMS, sharing)
each_theorem = pytest.mark.parametrize("theorem", ABOUT, ids=lambda each: each.__name__)


@each_theorem
def test_theorem_holds_and_its_premises_can_be_met(theorem):
    verdict = check(theorem, ABOUT[theorem])
    assert verdict.counterexample is None
    assert verdict.paths > 0


@each_theorem
def test_twin_with_a_weaker_premise_is_refuted(theorem):
    assert str(check(theorem, ABOUT[theorem], weakened=True).counterexample).startswith("false for")


@pytest.mark.parametrize("function", PROVED)
def test_any_fault_in_a_formula_breaks_a_theorem(function):
    order = [each for each, module in ABOUT.items() if module is PROVED[function]]
    unnoticed, tried = [], 0
    for change, faulty in mutants(function):
        tried += 1
        broken = next((each for each in order if check(each, faulty).counterexample), None)
        if broken is None:
            unnoticed.append(change)
        else:  # It is likely to catch the next fault too.
            order.insert(0, order.pop(order.index(broken)))
    assert tried > 0
    assert unnoticed == []


def test_the_manual_lists_exactly_these_theorems():
    page = (Path(__file__).parents[2] / "docs" / "guarantee.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)` \|", page.partition("## What z3 checks")[2], re.MULTILINE)
    assert listed == [theorem.__name__ for theorem in ABOUT]


def test_a_fault_on_one_narrow_branch_is_found():
    def claim(case, x):
        return (0 if 3 < x * x < 3.0001 and x < 0 else 1) == 1

    assert check(claim, formulas).counterexample.startswith("false for [x = -")


def test_an_undefined_operation_refutes_instead_of_emptying_the_theorem():
    assert "negative" in check(lambda case, x: x**0.5 >= 0, formulas).counterexample
    assert "zero" in check(lambda case, x: x / x == 1, formulas).counterexample


def test_contradictory_premises_leave_no_path():
    def empty(case, x):
        case.assume(x > 1, x < 0)
        return abs(x) < 0

    assert check(empty, formulas) == (0, None)


def test_a_twin_must_really_be_weaker():
    def not_weaker(case, x):
        case.assume(x > 0, weakened=x < 0)
        return x > 0

    with pytest.raises(ValueError, match="does not follow"):
        check(not_weaker, formulas, weakened=True)


def test_unknown_is_a_failure(monkeypatch):
    monkeypatch.setattr(symbolic, "_ATTEMPTS", [(1, 0)])
    with pytest.raises(Undecided):
        check(THEOREMS[0], formulas)
