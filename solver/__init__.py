"""From a YAML file to numbers: read, graph, schedule, compile, run."""
