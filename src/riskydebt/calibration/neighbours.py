"""What a bond's nearest neighbours say of its spread, beyond its firm's curve."""

from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints

_EACH_SIDE = 4  # bonds, in order of maturity
# A neighbour's weight falls by a factor e over this much of ln(1 + years), and of coupon.
_MATURITY_REACH, _COUPON_REACH = 0.15, 0.015
_OWN_CURVE = 0.15  # the weight of the firm's curve itself, beside 1 for a perfect neighbour


class Places(NamedTuple):
    """Where bonds lie. Only those of one group are neighbours, and group -1 has none."""

    group: Ints
    years: Floats
    coupon: Floats


def trust_in(misfits: Floats, errors: Floats) -> Floats:
    """Student's weights with 4 degrees of freedom, so that one wrong price doesn't spread."""
    return 1 / (1 + (misfits / errors) ** 2 / 4)


def borrowed(known: Places, misfits: Floats, trust: Floats, wanted: Places | None = None) -> Floats:
    """The weighted mean misfit of the known bonds near each that is `wanted`.

    Without `wanted` it is that near each known bond, which is itself left out.
    """
    places = known if wanted is None else wanted
    if not len(known.group):
        return np.zeros(len(places.group))

    def line(bonds: Places) -> Floats:
        """One axis for all groups: no maturity is as long as e^16 years."""
        return np.asarray(np.log1p(bonds.years) + 16.0 * bonds.group)

    order = np.lexsort((trust, misfits, known.coupon, line(known)))
    at = np.argsort(order) if wanted is None else line(known)[order].searchsorted(line(wanted))
    total, weight = np.zeros(len(at)), np.full(len(at), _OWN_CURVE)
    for step in range(-_EACH_SIDE, _EACH_SIDE + (wanted is None)):
        if step or wanted is not None:
            other = order[np.clip(at + step, 0, len(order) - 1)]
            near = (
                (at + step >= 0) & (at + step < len(order)) & (known.group[other] == places.group)
            )
            apart = np.abs(np.log1p(known.years[other]) - np.log1p(places.years)) / _MATURITY_REACH
            apart += np.abs(known.coupon[other] - places.coupon) / _COUPON_REACH
            share = near * trust[other] * np.exp(-apart)
            total, weight = total + share * misfits[other], weight + share
    return np.asarray(total / weight)
