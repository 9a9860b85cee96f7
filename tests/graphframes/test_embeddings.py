import itertools
import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from sqlgraph.graphframes.graphframe import GraphFrame, RandomWalkEmbeddings
from tests.graphframes.frames import numbered
from tests.support import by_id, table


def arrays(df, column):
    return {int(id): np.array(list(vector)) for id, vector in by_id(df, column).items()}


def test_hashed_contexts_of_saved_walks(tmp_path):
    table("random_walk array<int>", [([1, 2, 3, 4],)]).write.parquet(str(tmp_path / "walks"))
    builder = RandomWalkEmbeddings(numbered([(1, 2), (1, 3), (3, 4)]))
    builder.use_cached_random_walks(str(tmp_path / "walks"))
    builder.set_hash2vec(context_size=2, l2_norm=False)
    found = builder.run()
    whole, around = arrays(found, "embedding"), arrays(found, "nbr_embedding")
    own, near, far = {id: vector[:512] for id, vector in whole.items()}, math.exp(-1), math.exp(-4)
    assert sorted(abs(own[2][own[2] != 0])) == approx([far, near, near])
    assert own[1] @ own[4] == approx(2 * near * far)
    assert list(whole[1][512:]) == list(around[1]) == approx((own[2] + own[3]) / 2)
    builder.set_hash2vec(context_size=2)
    builder.unset_neighbors_aggregation()
    length = math.hypot(near, far)
    assert arrays(builder.run(), "embedding")[1] == approx(
        [*own[1] / length, math.log1p(length) / math.sqrt(512)], rel=1e-4
    )


def test_directed_walks_with_constant_weights_and_one_neighbour():
    builder = RandomWalkEmbeddings(numbered([(1, 2), (1, 3), (2, 2), (3, 4), (4, 4), (5, 1)]))
    walks = {"num_walks_per_node": 1, "num_batches": 1, "walks_per_batch": 2, "restart_probability": 0.0}
    builder.set_rw_model("unused", use_edge_direction=True, **walks)
    builder.set_hash2vec(decay_function="constant", l2_norm=False)
    builder.set_neighbors_aggregation(max_neighbors=1)
    found = builder.run()
    own = {id: list(vector[:512]) for id, vector in arrays(found, "embedding").items()}
    # Nothing leads to 5, so its one context is the 1 in its own walk.
    assert sorted(map(abs, filter(None, own[5]))) == [1]
    assert list(arrays(found, "nbr_embedding")[1]) in (own[2], own[3])
    assert own[2] != own[3]


def test_walks_pass_through_a_missing_end():
    builder = RandomWalkEmbeddings(
        GraphFrame(table("id int", [(1,), (2,)]), numbered([(1, 9), (9, 2)]).edges)
    )
    builder.set_rw_model("unused", num_batches=1, walks_per_batch=2)
    builder.unset_neighbors_aggregation()
    assert set(by_id(builder.run())) == {1, 2, 9}
    with pytest.raises(ValueError, match="embeddings_dim must be"):
        builder.set_hash2vec(embeddings_dim=10**9)


@pytest.mark.parametrize("model", ["set_hash2vec", "set_word2vec"])
def test_members_of_a_clique_are_most_alike(model):
    pairs = list(itertools.combinations(range(10), 2))
    builder = RandomWalkEmbeddings(numbered([(a, b) for a, b in pairs if a // 5 == b // 5]))
    with pytest.raises(ValueError, match="set_rw_model"):
        builder.run()
    builder.set_rw_model("unused", num_walks_per_node=20, num_batches=2)
    getattr(builder, model)(embeddings_dim=64)
    unit = {id: v / np.linalg.norm(v) for id, v in arrays(builder.run(), "embedding").items()}
    within, between = ([unit[a] @ unit[b] for a, b in pairs if (a // 5 == b // 5) == same] for same in (1, 0))
    assert min(within) > max(between)
