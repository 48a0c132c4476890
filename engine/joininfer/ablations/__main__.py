"""Prints, as JSON, the ablations on the model given, or with no model the dense kernel's throughput."""

import json
import sys

from joininfer import load
from joininfer.ablations.throughput import throughput
from joininfer.ablations.variants import compare

print(json.dumps(compare(load(sys.argv[1]), repeats=3) if sys.argv[1:] else throughput()))
