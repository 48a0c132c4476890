"""A process over time: `step_tree.py` plans one step, and `forward_backward.py` takes that plan through all steps."""
