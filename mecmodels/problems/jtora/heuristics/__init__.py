"""Our heuristic `fast`, and the paper's algorithms. Where those count interference, it is the bounded one."""
