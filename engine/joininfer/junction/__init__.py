"""The junction tree's tables, products and passes, which the paper's strategies and `auto` share."""
