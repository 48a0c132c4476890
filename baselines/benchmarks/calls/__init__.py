"""Everyday calls, beside the faster of pyAgrum and pgmpy. Each library has a file, and job.py what all are given."""
