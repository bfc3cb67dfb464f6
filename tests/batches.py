"""Batches of several firms, for tests that go straight to an engine."""

import numpy as np

from riskydebt.instruments.resolve import resolve
from riskydebt.market.firm import Firms
from riskydebt.models.batch import Batch


def batch_of(firms, debts):
    """From a list of one-row `Firms`, and a list of instruments for each."""
    columns = {name: np.concatenate([firm[name] for firm in firms]) for name in firms[0].columns}
    offsets = np.cumsum([0, *map(len, debts)])
    return Batch(resolve([debt for each in debts for debt in each]), Firms(columns), offsets)
