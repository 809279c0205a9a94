"""Run ordinary Python arithmetic on z3's real numbers, down every branch that can be taken.

A theorem is a function of a `Case` and of as many real numbers as it has further parameters. It
states premises with `case.assume` and returns its claim. Dividing by what may be zero, or taking
the root of what may be negative, refutes it just as a false claim does.
"""

import inspect
import operator
from fractions import Fraction
from typing import NamedTuple

import z3

# Budgets count the solver's own steps, not seconds, so a busy machine gets the same answers.
# The order of the variables decides nlsat's speed, so each budget is tried with several.
_ATTEMPTS = [(budget, seed) for budget in (20_000, 200_000, 2_000_000) for seed in range(8)]


class Undecided(Exception):
    """z3 answered `unknown`, which proves nothing."""


class _Impossible(Exception):
    """The premises exclude this path."""


class Truth:
    """A condition. Using it in an `if` forks the proof."""

    def __init__(self, case, term):
        self.case, self.term = case, term

    def __and__(self, other):
        return Truth(self.case, z3.And(self.term, self.case.condition(other)))

    def __or__(self, other):
        return Truth(self.case, z3.Or(self.term, self.case.condition(other)))

    def __invert__(self):
        return Truth(self.case, z3.Not(self.term))

    def __eq__(self, other):
        return Truth(self.case, self.term == self.case.condition(other))

    def __bool__(self):
        return self.case.branch(self.term)

    __rand__, __ror__ = __and__, __or__


def _arithmetic(operation):
    def forward(self, other):
        return Real(self.case, operation(self.term, self.case.number(other)))

    def reflected(self, other):
        return Real(self.case, operation(self.case.number(other), self.term))

    return forward, reflected


def _comparison(operation):
    def compare(self, other):
        if isinstance(other, float) and abs(other) == float("inf"):
            return operation(0.0, other)
        return Truth(self.case, operation(self.term, self.case.number(other)))

    return compare


class Real:
    """A real number with the operators of a float."""

    def __init__(self, case, term):
        self.case, self.term = case, term

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __truediv__(self, divisor):
        if divisor == 0:
            raise ZeroDivisionError("division by zero")
        return Real(self.case, self.term / self.case.number(divisor))

    def __rtruediv__(self, dividend):
        return Real(self.case, self.case.number(dividend)) / self

    def __neg__(self):
        return Real(self.case, -self.term)

    def __pos__(self):
        return self

    def __abs__(self):
        return self if self >= 0 else -self

    def __pow__(self, exponent):
        if exponent != 0.5:
            raise TypeError("only square roots are supported")
        if self < 0:
            raise ArithmeticError("root of a negative number")
        root = self.case.real(f"root {len(self.case.facts)}")
        self.case.facts += [root.term >= 0, root.term * root.term == self.term]
        return root

    def __bool__(self):
        return bool(self != 0)


class Case:
    """One path through a theorem, and all that is known on it."""

    def __init__(self, formulas, weakened, choices):
        self.formulas, self.facts, self.other_paths = formulas, [], []
        self._weakened, self._replay, self._choices = weakened, iter(choices), []
        # Its own context keeps the solver's work independent of what ran before.
        self._context = z3.Context()

    def assume(self, *premises, weakened=None):
        """Take premises as given. The theorem's twin takes `weakened` in their place."""
        if self._weakened and weakened is not None:
            weaker = self.condition(weakened)
            if self.example(z3.And(*map(self.condition, premises)), z3.Not(weaker)) is not None:
                raise ValueError("the twin's premise does not follow from the theorem's")
            premises = (weakened,)
        self.facts += map(self.condition, premises)

    def real(self, name):
        return Real(self, z3.Real(name, self._context))

    def number(self, value):
        if isinstance(value, Real):
            return value.term
        return z3.RealVal(str(Fraction(value)), self._context)

    def condition(self, value):
        return value.term if isinstance(value, Truth) else z3.BoolVal(value, self._context)

    def branch(self, condition):
        choice = next(self._replay, None)
        if choice is None:
            ways = {True: condition, False: z3.Not(condition)}
            possible = [way for way, fact in ways.items() if self.example(fact) is not None]
            if not possible:
                raise _Impossible
            choice, forks = possible[0], len(possible) == 2
            if forks:
                self.other_paths.append([*self._choices, (False, True)])
        else:
            choice, forks = choice
        self._choices.append((choice, forks))
        if forks:
            self.facts.append(condition if choice else z3.Not(condition))
        return choice

    def example(self, *conditions):
        """Values that meet the facts and these conditions, or None if there are none."""
        for budget, seed in _ATTEMPTS:
            tactic = z3.Tactic("qfnra-nlsat", self._context)
            solver = z3.With(tactic, seed=seed, shuffle_vars=seed > 0, reorder=seed == 0).solver()
            solver.set("rlimit", budget)
            solver.add(*self.facts, *conditions)
            answer = solver.check()
            if answer != z3.unknown:
                return solver.model() if answer == z3.sat else None
        raise Undecided(f"z3 could not decide {[*self.facts, *conditions]}")


class Verdict(NamedTuple):
    paths: int
    """How many paths can be taken under the premises. With none, the theorem is empty."""
    counterexample: str | None


def check(theorem, formulas, weakened=False):
    """Prove `theorem` about the module `formulas`, or refute it."""
    names = list(inspect.signature(theorem).parameters)[1:]
    waiting, paths = [[]], 0
    while waiting:
        case = Case(formulas, weakened, waiting.pop())
        try:
            claim, problem = theorem(case, *map(case.real, names)), "false"
        except _Impossible:
            claim, problem = True, ""
        except ArithmeticError as error:
            claim, problem = False, str(error)
        waiting += case.other_paths
        if case.example() is not None:
            paths += 1
            for part in claim if isinstance(claim, tuple) else (claim,):
                if (values := case.example(z3.Not(case.condition(part)))) is not None:
                    return Verdict(paths, f"{problem} for {values}")
    return Verdict(paths, None)
