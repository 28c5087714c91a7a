"""How an ansatz uses its unknowns, read from its rules."""

from __future__ import annotations

from collections.abc import Iterable

from termalg.errors import InputError
from termalg.rewrite.engine import Engine
from termalg.rewrite.expressions import Op, variable_of
from termalg.rewrite.ruleset import RuleSet
from termalg.rewrite.values import as_combination
from termalg.terms.circuit import Scalar
from termalg.terms.folds import inverses, variables
from termalg.walk import post_order


def _every_op(roots: Iterable[Op], rules: RuleSet) -> list[Op]:
    """With those in the values of parameters that are set."""

    def operands(op: Op) -> tuple[Op, ...]:
        is_set = op.kind == "param" and op.data.text in rules.settings
        return (rules.settings[op.data.text],) if is_set else op.args

    return post_order(roots, operands)


def unknowns_in(roots: Iterable[Op], rules: RuleSet) -> set[str]:
    named = {op.data.text for op in _every_op(roots, rules) if op.kind == "param"}
    return named - rules.settings.keys()


def refuse_unknown_conditions(rules: RuleSet) -> None:
    for test in (test for clause in rules.clauses for tests in clause.condition for test in tests):
        if unknowns := unknowns_in([test], rules):
            message = (
                f"this condition tests the unknown `{min(unknowns)}`, so it cannot be solved for"
            )
            raise InputError(message, test.place, "Give it each value in turn, with --set.")


def divisors_of_unknowns(rules: RuleSet) -> list[Scalar]:
    """What the rules divide by that holds unknowns alone. No solution may make one vanish."""
    engine = Engine(rules)
    closed: set[Op] = set()
    quotients: list[Scalar] = []
    for op in _every_op((clause.result for clause in rules.clauses), rules):
        if variable_of(op) is None and closed.issuperset(op.args):
            closed.add(op)
            if op.kind in ("inverse", "power"):
                quotients += as_combination(engine.evaluate(op)).values()
    bases = (node.base for node in inverses(quotients))
    return [base for base in bases if all(isinstance(v, str) for v in variables([base]))]
