import sys
from pathlib import Path

# The flights live in benchmarks/ and examples/, which are not installed.
sys.path.append(str(Path(__file__).parents[2]))
