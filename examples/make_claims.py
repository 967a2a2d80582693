"""Write claims.csv: ten years of synthetic commercial property claims, about 250 a year.

Run `python examples/make_claims.py`. The sizes are lognormal, with a mean of 160,000 and a CV of 2.5.
"""

import math
from pathlib import Path

import numpy as np

FIRST_DAY, END = np.datetime64("2015-01-01"), np.datetime64("2025-01-01")
RATE, YEARS = 250, 10
MEAN, CV = 160_000, 2.5


def main() -> None:
    rng = np.random.default_rng(2015)
    count = rng.poisson(RATE * YEARS)
    dates = FIRST_DAY + np.sort(rng.integers((END - FIRST_DAY).astype(int), size=count))
    variance = math.log1p(CV**2)
    losses = rng.lognormal(math.log(MEAN) - variance / 2, math.sqrt(variance), count)
    rows = [
        f"CL-{i:05},{date},{loss:.2f}\n" for i, (date, loss) in enumerate(zip(dates, losses, strict=True), 1)
    ]
    Path(__file__).with_name("claims.csv").write_text("id,date,loss\n" + "".join(rows), newline="\n")


if __name__ == "__main__":
    main()
