"""Whether an algebra's legs have the generic, massless kinematics that amplitudes assume."""

from __future__ import annotations

from itertools import combinations_with_replacement

from termalg.errors import InputError
from termalg.rewrite.engine import Engine
from termalg.rewrite.ruleset import RuleSet
from termalg.terms.conservation import vanishes_on_shell
from termalg.terms.dots import variable_node
from termalg.terms.spelling import spell_variable
from termalg.terms.vectors import EH, Basis, E, P


def require_massless(rules: RuleSet, legs: int, purpose: str, polarizations: bool = False) -> None:
    """With `polarizations`, their dot products must be left as they are too."""
    advice = "`termalg eval` without --legs works with any kinematics."
    if rules.own_kinematics:
        message = f"{purpose} assumes massless legs, and this overrides a rule of `kinematics`"
        raise InputError(message, rules.own_kinematics, advice)
    if not rules.has_own_scalar_rules:
        return
    engine = Engine(rules)
    families = (EH, E, P) if polarizations else (P,)
    vectors = [Basis(family, leg) for family in families for leg in range(1, legs + 1)]
    for pair in combinations_with_replacement(vectors, 2):
        value = engine.dot(*pair, rules.last_stage)
        if not vanishes_on_shell(*pair) and value.fingerprint != variable_node(pair).fingerprint:
            message = f"{purpose} assumes generic massless legs, and this rewrites "
            raise InputError(message + spell_variable(pair), list(engine.fired)[-1].place, advice)
