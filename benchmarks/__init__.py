"""Speed against plain baselines, as ratios within one run. Run one with `python -m benchmarks.NAME`."""

import os

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
