"""OpenSearch: draining nodes, or making a list of moves."""
