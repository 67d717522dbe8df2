"""Markowitz's mean-variance portfolio: the risk of a mix of assets against its return.

The 40 assets are generated from a seeded model of three market factors. No asset may be sold
short or hold more than a quarter of the capital.
"""

import numpy as np
import pyomo.environ as pyo

FACTORS = 3
LARGEST_SHARE = 0.25


def create_model(assets=40):
    random = np.random.default_rng(7)
    loadings = random.normal([0.12, 0, 0], [0.05, 0.06, 0.04], (assets, FACTORS))
    own_risks = random.uniform(0.05, 0.25, assets)
    means = 0.02 + 0.3 * loadings[:, 0] + 0.15 * own_risks + random.normal(0, 0.01, assets)
    covariances = loadings @ loadings.T + np.diag(own_risks**2)

    m = pyo.ConcreteModel("portfolio")
    m.assets = pyo.RangeSet(0, assets - 1)
    m.mean = pyo.Param(m.assets, initialize=lambda _, i: float(means[i]))
    m.covariance = pyo.Param(m.assets, m.assets, initialize=lambda _, *ij: float(covariances[ij]))
    m.share = pyo.Var(m.assets, bounds=(0, LARGEST_SHARE), initialize=1 / assets)
    m.budget = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.variance = pyo.Objective(
        expr=sum(m.covariance[i, j] * m.share[i] * m.share[j] for i, j in m.covariance)
    )
    m.expected_return = pyo.Objective(expr=pyo.sum_product(m.mean, m.share), sense=pyo.maximize)
    return m
