"""Filter each region's series with statsmodels: loop.py EMPLOYMENT.csv TREND.csv.

The input has the columns region, period and employment, with a row for every year. The
output has the columns of arealmc's tables/trend.csv that statsmodels can give.
"""

import sys

import numpy as np
import pandas as pd
from statsmodels.tsa.filters.hp_filter import hpfilter

ANNUAL_LAMBDA = 6.25


def trends(panel: pd.DataFrame) -> pd.DataFrame:
    """Return the trend and the cycle of 100 log(employment) in each region."""
    panel = panel.sort_values(["region", "period"], ignore_index=True)
    outcome = 100 * np.log(panel["employment"].to_numpy())
    tau = np.empty_like(outcome)
    # Plain arrays spare the loop the cost of building a frame for each region.
    for rows in panel.groupby("region").indices.values():
        _, tau[rows] = hpfilter(outcome[rows], ANNUAL_LAMBDA)
    return panel[["region", "period"]].assign(outcome=outcome, tau=tau, cycle=outcome - tau)


def main(source: str, target: str) -> None:
    trends(pd.read_csv(source, dtype={"region": str})).to_csv(target, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
