"""The neighbour-pair structure of a design, as NetworkX graphs on the treatments 0..t."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tcdesign.evaluate.counts import Counts, cross_product
from tcdesign.model.design import Design

if TYPE_CHECKING:  # NetworkX takes a tenth of a second to load, and most commands need no graph
    import networkx as nx


def neighbour_graph(design: Design, counts: Counts | None = None) -> nx.DiGraph[int]:
    """The "is preceded by" digraph: an edge i → j of weight m_ij, where i comes right after j.

    Each node has the attribute `label`. A loop is a treatment that follows itself.
    """
    import networkx as nx

    preceded = (counts or Counts.of(design)).preceded
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from((i, {"label": label}) for i, label in enumerate(design.labels))
    graph.add_weighted_edges_from(
        (i, j, int(preceded[i, j])) for i, j in np.argwhere(preceded).tolist()
    )
    return graph


def concurrence_graph(design: Design, counts: Counts | None = None) -> nx.Graph[int]:
    """An edge for two treatments that share a subject, weighted by how many subjects they share."""
    import networkx as nx

    present = np.minimum((counts or Counts.of(design)).by_subject, 1)
    shared = np.triu(cross_product(present, present), 1)
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from((i, {"label": label}) for i, label in enumerate(design.labels))
    graph.add_weighted_edges_from(
        (i, j, int(shared[i, j])) for i, j in np.argwhere(shared).tolist()
    )
    return graph


def cut_off_from_control(design: Design, counts: Counts | None = None) -> list[int]:
    """The tests that no chain of shared subjects links to the control."""
    import networkx as nx

    graph = concurrence_graph(design, counts)
    return sorted(set(graph) - nx.node_connected_component(graph, 0))
