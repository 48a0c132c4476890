"""Pictures of a network and of its decomposition. A picture goes one way:

    network.py or bags.py (what to show) → dot.py (as DOT text) → rendering.py (SVG, PNG or PDF, by Graphviz)

Only graphviz_process.py, a program of its own, imports pygraphviz.
"""
