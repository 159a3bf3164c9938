import networkx as nx
import pytest

from labeler import matching


@pytest.mark.parametrize("seed", range(20))
def test_pairs_are_a_matching_as_large_as_networkx_finds(seed):
    graph = nx.relabel_nodes(nx.bipartite.random_graph(5, 4, 0.4, seed), "n{}".format)
    pairs = matching.node_pairs(graph, matching.maximum_matching(graph))
    assert nx.is_matching(graph, set(pairs))
    assert len(pairs) == len(nx.max_weight_matching(graph, maxcardinality=True))


@pytest.mark.parametrize("nodes", ["abxy", "bayx", "xa"])
def test_a_restriction_is_aligned_by_its_nodes_names(nodes):
    graph, banned = nx.complete_bipartite_graph("ab", "xy"), nx.Graph()
    banned.add_nodes_from((node, {"bipartite": int(node in "xy")}) for node in nodes)
    banned.add_edge("a", "x")
    assert matching.rcm1(graph, banned, limit=0).tolist() == [1, 0]
    assert matching.restricted_matching(graph, [(banned, 0)]).tolist() == [1, 0]
    assert matching.restricted_matching(*matching.rcm_to_rpm(graph, [(banned, 0)])).tolist() == [
        1,
        0,
    ]
    with pytest.raises(ValueError, match="joins 'a' and 'z'"):
        matching.rcm1(graph, nx.Graph(["az"]))
