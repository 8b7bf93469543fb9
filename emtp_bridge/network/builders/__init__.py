"""Cable routes, overhead lines, pipelines and sources, each of which adds its nodes and edges to a network."""
