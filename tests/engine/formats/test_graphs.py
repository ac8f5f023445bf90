"""GraphML and networkx."""

import io

import networkx as nx
import numpy as np
import pytest

from engine import NetworkError
from engine.formats import FormatNote, from_networkx, open_file, read, to_networkx, write
from tests.engine.formats.samples import CLOSED, FILES, OPEN, WORKSHOP, assert_refused

TEXT = write(WORKSHOP, "graphml").data.decode()


def arcs_of(network):
    return [(arc.source, arc.to, arc.probability) for arc in network.routing]


def served(*edges):
    graph = nx.DiGraph(edges)
    nx.set_node_attributes(graph, 1.0, "service_mean")
    return graph


@pytest.mark.parametrize("network", [WORKSHOP, OPEN, CLOSED], ids=lambda network: network.name)
def test_networkx_reads_our_graphml_and_we_read_its(network):
    assert from_networkx(nx.parse_graphml(write(network, "graphml").data)) == network
    stream = io.BytesIO()
    nx.write_graphml(to_networkx(network), stream)
    assert read(stream.getvalue(), "a.graphml").network == network


def test_the_graph_has_plain_attributes():
    graph = to_networkx(WORKSHOP)
    assert graph.nodes["Drill"] == {"label": "Drill", "servers": 2, "service_mean": 3.5, "service_scv": 2}
    assert graph.edges["Cut", "Drill"] == {"probability": 0.6}


def test_a_graph_as_python_users_build_it():
    graph = nx.DiGraph(population=np.int64(4))
    graph.add_node(1, service={"mean": 2, "scv": 0.5}, pos=np.array([3.0, 4.0]), servers=np.int64(2))
    graph.add_node(2, service_rate=np.float32(0.25), servers=float("inf"))
    graph.add_edges_from([(1, 2), (2, 1)], p=1)
    network = from_networkx(graph)
    first, second = network.stations
    assert (first.name, first.service.scv, first.position, first.servers) == ("1", 0.5, (3, 4), 2)
    assert (second.service.mean, second.servers, network.population) == (4, "infinite", 4)


def test_missing_probabilities_are_assumed_aloud():
    with pytest.warns(FormatNote, match="even shares"):
        assert arcs_of(from_networkx(served("ab", "ac"))) == [("a", "b", 0.5), ("a", "c", 0.5)]
    with pytest.warns(FormatNote, match="weights"):
        assert arcs_of(from_networkx(served(("a", "b", {"weight": 0.3})))) == [("a", "b", 0.3)]


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.Graph(["ab"]), "DiGraph"),
        (nx.DiGraph(["ab"]), 'Node "a".*mean service time'),
        (served(("a", "b", {"p": 0.5}), "ac"), 'edge from "a" to "c".*no value'),
        (served(("a", "b", {"weight": 30})), 'edge from "a" to "b".*at most 1'),
    ],
)
def test_graphs_that_are_refused(graph, words):
    with pytest.raises(NetworkError, match=words):
        from_networkx(graph)


def test_yed_labels_groups_defaults_and_positions():
    opened = open_file(FILES / "yed.graphml")
    found = [(s.name, s.servers, s.service.mean, s.position) for s in opened.network.stations]
    assert found == [("Front desk", 1, 2, (40, 60)), ("Doctor", 3, 12.5, (220, 60.5))]
    assert arcs_of(opened.network) == [("Front desk", "Doctor", 0.8)]
    assert opened.notes == ('The edges\' labels were read as probabilities, out of "Front desk".',)


def test_gephi_labels_weights_and_colours():
    opened = open_file(FILES / "gephi.graphml")
    assert [(s.name, s.position) for s in opened.network.stations] == [
        ("Web", (-12.5, 3)),
        ("Store", (80, -7)),
    ]
    assert arcs_of(opened.network) == [("Web", "Store", 0.4)]
    assert opened.notes == ('Unknown attributes were skipped: "Modularity Class".',)


LAUGHS = '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><graphml>&b;</graphml>'
EDGE = '<edge source="Cut" target="Drill">'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LAUGHS, ["entities"]),
        (LAUGHS.encode("utf-16"), ["entities"]),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "missing.txt">]><graphml>&a;</graphml>', ["entities"]),
        ("<a>" * 1000, ["deep"]),
        ("<html/>", ["must be GraphML"]),
        (TEXT.replace(">Cut<", ">Cut & trim<"), ["line", "&amp;"]),
        (TEXT.replace('"directed"', '"undirected"'), ["no direction"]),
        (TEXT.replace('id="Weld"', 'id="Cut"'), ['Two nodes have the id "Cut"']),
        (TEXT.replace(">Weld<", ">Cut<"), ['repeats the station name "Cut"']),
        (TEXT.replace('target="Drill"', 'target="Paint"'), ['"Paint"']),
        (TEXT.replace('target="Weld"', 'target="Drill"'), ["repeats the arc"]),
        (TEXT.replace(">3.5<", ">slow<"), ['Node "Drill" ("service_mean")', "must be a number"]),
        (TEXT.replace("service_scv", "servce_scv"), ['Did you mean "service_scv"?']),
        (TEXT.replace(EDGE, "<hyperedge/>" + EDGE), ["hyperedge"]),
    ],
    ids=range(14),
)
def test_files_that_are_refused(text, words):
    assert_refused(text, "a.graphml", *words)
