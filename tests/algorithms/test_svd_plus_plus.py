import numpy as np
import pandas as pd
import pytest

import sqlgraph as sg
from tests.support import by_id, graph


def test_beats_the_mean_and_the_biases_on_held_out_ratings():
    random = np.random.default_rng(0)
    tastes, traits = random.normal(0, 0.7, (300, 3)), random.normal(0, 0.7, (100, 3))
    biases = random.normal(0, 0.4, (300, 1)) + random.normal(0, 0.4, 100)
    users, items = np.divmod(random.choice(30_000, 12_000, replace=False), 100)
    stars = 3 + (biases + tastes @ traits.T)[users, items] + random.normal(0, 0.2, len(users))
    ratings = pd.DataFrame({"src": users, "dst": 1000 + items, "rating": stars})
    seen, held = ratings[:10_000], ratings[10_000:]
    predicted = sg.predict_ratings(sg.svd_plus_plus(sg.Graph.from_edges(seen)), held).collect()

    def error(differences):
        return np.sqrt(np.mean(np.square(differences)))

    by_mean, by_true_biases = (
        error(held.rating - seen.rating.mean()),
        error((stars - 3 - biases[users, items])[10_000:]),
    )
    assert len(predicted) == len(held)
    assert error([row.rating - row.prediction for row in predicted]) < 0.6 * by_true_biases < by_mean


def test_the_default_fit_is_finished():
    random = np.random.default_rng(0)
    tastes, traits = random.normal(size=(400, 4)), random.normal(size=(200, 4))
    users, items = np.divmod(random.choice(80_000, 12_000, replace=False), 200)
    stars = (tastes @ traits.T)[users, items]
    ratings = pd.DataFrame({"src": users, "dst": 1000 + items, "rating": stars})
    g = sg.Graph.from_edges(ratings[:10_000])
    by_default, at_length = (
        sg.predict_ratings(sg.svd_plus_plus(g, iterations=steps), ratings[10_000:])
        .selectExpr("sqrt(avg(pow(rating - prediction, 2)))")
        .first()[0]
        for steps in (None, 1000)
    )
    assert by_default == pytest.approx(at_length, rel=0.03)


@pytest.mark.sample
def test_a_hub_does_not_diverge_and_strangers_get_the_mean():
    ratings = pd.DataFrame({"src": range(1, 5001), "dst": 0, "rating": [-2, 4] * 2500})
    model = sg.svd_plus_plus(sg.Graph.from_edges(ratings), rank=2)
    assert by_id(model.selectExpr("id", "svd.user_factors IS NULL").where("id < 2")) == {0: True, 1: False}
    asked = pd.DataFrame({"id": [1, 2, 3], "who": [1, 2, -1], "what": [0, 0, -1]})
    found = by_id(sg.predict_ratings(model, asked, "who", "what"))
    assert -2 <= found[1] < found[3] == 1 < found[2] <= 4


def test_no_ratings():
    assert sg.svd_plus_plus(graph([], [1]), "1").collect() == [(1, None)]


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (lambda: graph([(1, 2, None)]), "rating 'weight' is NULL"),
        (lambda: graph([(1, 2, 1.0)], engine="sql"), "engine='local'"),
    ],
)
def test_bad_input(g, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.svd_plus_plus(g(), "weight")
