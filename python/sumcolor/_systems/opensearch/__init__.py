"""OpenSearch and Elasticsearch: draining nodes, or making a list of moves."""
