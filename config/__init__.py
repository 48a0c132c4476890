"""The configs, their schema and their loader."""
