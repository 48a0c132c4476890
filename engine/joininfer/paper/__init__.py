"""The paper's algorithms. Algorithms 2 and 3 and the hash product loop per entry, so they are in C++."""
