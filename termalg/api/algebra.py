"""A loaded rule file, and what can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from attrs import evolve, frozen

from termalg.api.arguments import Values, with_values
from termalg.api.evaluation import staged
from termalg.api.result import Result
from termalg.emit.layout import Printable
from termalg.errors import InputError, TermalgError
from termalg.limits import Limits
from termalg.rewrite.engine import Engine, Firing
from termalg.rewrite.expressions import Op
from termalg.rewrite.loader import extended, load_rules
from termalg.rewrite.ruleset import Recipe, RuleSet
from termalg.source import Place, Source
from termalg.syntax.reading import find_rules, read_file, text_source
from termalg.terms.linear import difference
from termalg.terms.spelling import spell_term


@frozen
class Step:
    """One rewrite: `rule`, written at `file` and `line`, turned `before` into `after`."""

    rule: str
    file: str
    line: int
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.rule} ({self.file}:{self.line}): {self.before} -> {self.after}"


@frozen
class Outcome:
    """What a `show` or an `assert` gave. An assert's `result` is one side minus the other."""

    kind: str
    file: str
    line: int
    column: int
    text: str
    result: Result

    @property
    def holds(self) -> bool:
        return self.kind != "assert" or not self.result


Trace = Callable[[Step], None]


def load(
    rules: str | os.PathLike[str] = "nmhv",
    *more: str | os.PathLike[str],
    limits: Limits | None = None,
) -> Algebra:
    """A shipped algebra by name, or a rule file by path. Further ones build on the first."""
    limits = limits or Limits()
    paths = [find_rules(name if isinstance(name, str) else Path(name)) for name in (rules, *more)]
    return Algebra(load_rules(Recipe(tuple(read_file(path, limits) for path in paths), limits)))


class Algebra:
    """The rules of one file and of those it uses, as they were when `load` read them."""

    def __init__(self, rules: RuleSet) -> None:
        self._rules = rules

    def __repr__(self) -> str:
        return f"<termalg.Algebra {self._rules.recipe.roots[0].name}>"

    @property
    def stages(self) -> tuple[str, ...]:
        return self._rules.stages

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that have no value."""
        return tuple(self._rules.parameters)

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read."""
        recipe = self._rules.recipe
        sources = (*recipe.roots, *recipe.files.values())
        return tuple(dict.fromkeys(source.path for source in sources if source.path))

    def with_values(self, values: Values) -> Algebra:
        """This algebra with values for some of its parameters."""
        return Algebra(with_values(self._rules, values))

    def with_statements(self, text: str) -> Algebra:
        """This algebra with more declarations and rules, or with some overridden."""
        return Algebra(extended(self._rules, text_source(text, "<text>")))

    def eval(
        self,
        text: str,
        to: str | None = None,
        *,
        legs: int | None = None,
        partial: bool = False,
        values: Values | None = None,
        trace: Trace | None = None,
    ) -> Result:
        """Statements and then an expression, taken to stage `to` (by default, clifford).

        `legs` turns on momentum conservation, and `partial` lets what no rule covers stand.
        """
        outcome = None
        for outcome in self.run(text, to, legs=legs, partial=partial, values=values, trace=trace):
            if not outcome.holds:
                raise InputError(f"line {outcome.line} is false: {outcome.text}")
        if outcome is None or outcome.kind == "assert":
            raise _no_expression(text_source(text, _TEXT))
        return outcome.result

    def run(
        self,
        text: str | None = None,
        to: str | None = None,
        *,
        legs: int | None = None,
        partial: bool = False,
        values: Values | None = None,
        trace: Trace | None = None,
    ) -> Iterator[Outcome]:
        """Execute the `show` and `assert` statements of the rule file, or those of `text`."""
        rules = self._rules
        if text is not None:
            source = text_source(text, _TEXT)
            rules = _extended_with_values(rules, source, values)
            if not rules.commands:
                raise _no_expression(source)
        else:
            rules = with_values(rules, values)
        stop = rules.stage(to)
        for command in rules.commands:
            sides = [_evaluated(side, rules, stop, legs, partial, trace) for side in command.args]
            value = sides[0]
            if command.kind == "assert":
                value = evolve(value, terms=difference(value.terms, sides[1].terms))
            place = command.place
            where = (place.source.name, place.line, place.column)
            yield Outcome(command.kind, *where, place.text, Result(value, legs))


_TEXT = "<text>"


def _no_expression(source: Source) -> InputError:
    end = len(source.text.rstrip())
    hint = "End the text with what is to be evaluated, such as N(1..5)."
    return InputError("there is no expression", Place(source, end, end), hint)


def _extended_with_values(rules: RuleSet, source: Source, values: Values | None) -> RuleSet:
    if not values:
        return extended(rules, source)
    # The text may declare the parameters that are set, so the two are loaded together.
    recipe = evolve(rules.recipe, roots=(*rules.recipe.roots, source))
    return with_values(evolve(rules, recipe=recipe), values)


def _evaluated(
    expression: Op, rules: RuleSet, stop: int, legs: int | None, partial: bool, trace: Trace | None
) -> Printable:
    def report(firing: Firing) -> None:
        assert trace is not None
        clause = firing.clause
        after = clause.result.place.text
        if firing.after is not None:
            after = repr(Result(Printable(firing.after, rules, rules.stages[0])))
        place = clause.place
        trace(Step(clause.rule, place.source.name, place.line, spell_term(firing.before), after))

    engine = Engine(rules, partial, report if trace else None)
    try:
        return staged(engine, engine.evaluate(expression), 0, stop, legs)
    except TermalgError as error:
        error.place = error.place or expression.place
        raise
