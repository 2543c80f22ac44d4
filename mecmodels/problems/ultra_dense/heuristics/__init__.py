"""Our heuristic `fast`, and the paper's Algorithms 1 to 6. `docs/ultra-dense.md` lists the readings taken."""
