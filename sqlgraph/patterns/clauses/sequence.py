"""A list of clauses as one stage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sqlgraph.patterns.clauses.combined import Combination
from sqlgraph.patterns.clauses.exploded import for_each, one_row_per
from sqlgraph.patterns.clauses.items import items_of, passing
from sqlgraph.patterns.clauses.matched import Matched
from sqlgraph.patterns.clauses.projected import Projected
from sqlgraph.patterns.clauses.stage import Stage
from sqlgraph.patterns.compiling.conditions import conditions
from sqlgraph.patterns.syntax.tree import (
    Clause,
    Combined,
    Filter,
    For,
    Let,
    Match,
    OneRowPer,
    Output,
    Page,
    Return,
)


def staged(stage: Stage, clauses: Sequence[Clause], ends_the_query: bool) -> Stage:
    for clause in clauses:
        with stage.scope.context.source.placed(clause.at):
            stage = _after(stage, clause, ends_the_query and clause is clauses[-1])
    return stage


def _after(stage: Stage, clause: Clause, is_last: bool) -> Stage:
    scope = stage.scope
    match clause:
        case Match():
            return Matched(stage, clause)
        case OneRowPer():
            return one_row_per(stage, clause)
        case For():
            return for_each(stage, clause)
        case Let():
            scope.require_new(clause.name)
            return Projected(stage, [*passing(scope), *items_of(scope, [Output(clause.value, clause.name)])])
        case Filter():
            return Projected(stage, passing(scope), conditions=list(conditions(scope, [clause.condition])))
        case Page():
            return Projected(stage, passing(scope), Return(clause.at, None, page=clause))
        case Return():
            items = items_of(replace(scope, aggregates_rows=clause.aggregates_rows), clause.items)
            return Projected(stage, items, clause, is_last=is_last)
        case Combined():
            return Combination(clause.operator, [staged(stage, branch, False) for branch in clause.branches])
