import sys
from pathlib import Path

# The tests share the package `held` with update.py, which finds it beside itself.
sys.path.insert(0, str(Path(__file__).parent))
