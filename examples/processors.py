"""Dedicated processors: scheduling the edges of a graph.

Each task needs two particular processors, here to test the link between them.
"""

import networkx as nx
import numpy as np

import sumcolor

links = nx.relabel_nodes(nx.petersen_graph(), lambda number: f"cpu{number}")
seconds = np.random.default_rng(0).integers(1, 20, size=links.number_of_edges())
jobs = sumcolor.Jobs.from_edges(links, length=seconds)
plan, published = sumcolor.schedule(jobs), sumcolor.sg(jobs)

print(f"SG as published costs {published.cost}, within {published.guarantee:g} times the optimum")
print(f"Total {plan.cost}, at least {plan.lower_bound}")
plan.plot().figure.savefig("processors.png")
