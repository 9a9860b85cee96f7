"""Malformed statements raise only errors that have a position, and that show no working column."""

import random
import re

import pytest

import sqlgraph as sg
from sqlgraph.expressions.lexer import Source
from tests.patterns.test_property_graphs import BANK, RINGS, bank  # noqa: F401

STATEMENTS = [
    BANK.replace("bank", "fuzzed").replace("KEEP DANGLING EDGES", "DROP DANGLING EDGES, TRUSTED MODE,"),
    RINGS,
    """SELECT * FROM GRAPH_TABLE (bank MATCH p = ANY CHEAPEST TRAIL (a:account|!person WHERE a.no = :n)
      ((x)<-[t]-(y) WHERE x <> y COST t.amount){1,:n} (b), (b)-(c) WHERE count(t) > 1 AND c.no IS NULL
      COLUMNS (vertices(p), a.*, avg(DISTINCT t.amount) AS mean))""",
    """SELECT * FROM GRAPH_TABLE (bank MATCH p = SHORTEST :n (a:account {no: '1'})
      (ACYCLIC -[t:pays WHERE PREV(t.amount) IS NULL OR PREV(t) <> t]->{1,3}) (b) ONE ROW PER STEP (x, e, y)
      COLUMNS (ELEMENT_ID(x), ELEMENT_NUMBER(e), x IS SOURCE OF e, PATH_LAST(p).no, product(t.amount),))""",
    """SELECT (SELECT count(*) FROM GRAPH_TABLE (bank MATCH (a:person)-[o]-> WHERE a.name = c.name
      AND NOT EXISTS { (a)-[:owns]->(b) WHERE b IS NOT LABELED account OR PROPERTY_EXISTS(b, pin) }))
      FROM clients AS c""",
    """GRAPH bank MATCH p = (a:account)-[t:pays]->{1,2}(b) OPTIONAL MATCH (b)<-[:owns]-(w {name: 'bob'})
      LET total = sum(t.amount), all = NODES(p) FILTER total > 1 FOR v IN all WITH OFFSET AS at
      RETURN DISTINCT LABELS(v), w, max(total) AS most GROUP BY 1, w ORDER BY most DESC OFFSET 1 LIMIT :n""",
    """GRAPH bank MATCH (a:account) RETURN a, [1, 2] AS n UNION ALL FOR n IN [[3]] MATCH ()-[:pays]->(a)
      RETURN * NEXT WITH a, count(*) AS c WHERE array_contains([a], a) ORDER BY c LIMIT 2 RETURN a.*, c""",
]
STRAY = ["'", "`", "*", "?", "0", "``", "9" * 30, "--", "é", "SET", "CALL", "..", "UNWIND", "$"]

pytestmark = [pytest.mark.classic, pytest.mark.usefixtures("bank")]


def run(text):
    return sg.sql(text if text.startswith("CREATE") else f"EXPLAIN {text}", {"n": 2})


@pytest.mark.parametrize("examples", [150, pytest.param(1000, marks=pytest.mark.slow)])
def test_malformed_statements(examples, seeds):
    for text in STATEMENTS if examples > 150 else ():
        assert "Error" not in str(run(text).collect())
    dice, refused = random.Random(f"{examples} {seeds}"), 0
    statements = [[token.text for token in Source(text).tokens] for text in STATEMENTS]
    words = [word for statement in (*statements, STRAY) for word in statement]
    for _ in range(examples):
        tokens = list(dice.choice(statements))
        for _ in range(dice.randint(1, 2)):
            at = dice.randrange(5, len(tokens))
            tokens[at : at + dice.choice([0, 1, 1, 3])] = dice.choices(words, k=dice.choice([0, 1, 1]))
        text = re.sub(r" \. ", ".", " ".join(tokens))
        try:
            run(text)
        except sg.SqlGraphError as error:
            message = str(error)
            assert re.match(r"Line \d+, column \d+", message), text
            assert not re.search(r"\b_m\d*_|_element|the rows`", message), text
            refused += 1
    assert refused > examples / 2
    sg.drop_view("fuzzed")
