"""Whatever an array's layout and type, a public function answers as for its plain copy."""

import dataclasses
import inspect

import numpy as np
import pyarrow as pa
import pytest

import riskydebt as rd


def read_only(array):
    array = array.copy()
    array.setflags(write=False)
    return array


def unaligned(array):
    moved = np.frombuffer(bytearray(array.nbytes + 1), offset=1).reshape(array.shape)
    moved[...] = array
    return moved


def whole(array):
    return array.astype(np.int16) if (array % 1 == 0).all() else array


DISGUISES = {
    "read-only": read_only,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "backwards": lambda array: array[::-1].copy()[::-1],
    "column-major": np.asfortranarray,
    "unaligned": unaligned,
    "big-endian": lambda array: array.astype(">f8"),
    "float32": lambda array: array.astype(np.float32),
    "integer": whole,
    "list": np.ndarray.tolist,
}

# Every number here is exact in float32.
ARGUMENTS = {
    "assets": [100, 120, 90],
    "equity": [30, 45, 12],
    "debt": [60, 50, 70],
    "face": [70, 60, 80],
    "maturity": [5, 2, 3],
    "strike": [20, 30, 10],
    "expiry": [1, 1, 2],
    "equity_beta": [1, 2, 1],
    "assets_slope": [-10, 0, 10],
    "volatility": [0.25, 0.125, 0.5],
    "equity_volatility": [0.75, 0.5, 1],
    "debt_volatility": [0.0625, 0.03125, 0.125],
    "rate": [0.03125, 0, 0.0625],
    "drift": [0.0625, 0.125, 0],
}
TIMES, RATES = [1, 2, 5], [0.03125, 0.046875, 0.0625]
PRICES, YIELDS = [30, 31, 33, 32, 29, 30], np.array([8, 7, 5, 4, 4, 5]) / 128
POINTS = [[0, 1, 2, 1], [1, -1, 0, 2]]
COVARIANCE = [[4, 1, 2, -1], [1, 3, 1, 1], [2, 1, 5, 1], [-1, 1, 1, 6]]

FIRM = rd.Firm(100, 0.25)
VASICEK = rd.Vasicek(0.04, 0.05, 0.5, 0.01)
CURVE = rd.ZeroCurve(TIMES, RATES)
BARRIER = rd.LongstaffSchwartz(FIRM, VASICEK, barrier=50)


def broadcasting(function):
    """A closed form, and an array for each argument that it needs."""
    parameters = inspect.signature(function).parameters.values()
    names = [each.name for each in parameters if each.default is each.empty]
    if not set(names) <= set(ARGUMENTS):
        return None
    return (
        lambda *arrays: function(**dict(zip(names, arrays, strict=True))),
        *(ARGUMENTS[name] for name in names),
    )


def revalued(faces, coupons):
    columns = {"face": faces, "coupon": coupons}
    bonds = {name: np.asarray(c, np.asarray(c).dtype.type) for name, c in columns.items()}
    fill = {"issuer": "A", "maturity": "2030-01-01", "assets": 400, "asset_volatility": 0.25}
    return rd.revalue(pa.table(bonds), date="2025-12-18", rate=0.04, set=fill)["value"].to_numpy()


ELEMENTWISE = {
    f"{module.__name__}.{name}": call
    for module in (rd.merton, rd.gheno)
    for name in module.__all__
    if (call := broadcasting(getattr(module, name)))
} | {
    "normal_cdf": (rd.normal_cdf, POINTS),
    "ZeroCurve.discount": (CURVE.discount, POINTS[:1]),
    "ZeroCurve.zero_rate": (CURVE.zero_rate, TIMES),
    "Vasicek.discount": (VASICEK.discount, TIMES),
    "HullWhite.zero_rate": (rd.HullWhite(CURVE, 0.5, 0.01).zero_rate, TIMES),
    "LongstaffSchwartz.default_probability": (BARRIER.default_probability, TIMES),
    "LongstaffSchwartz.riskless_yield": (BARRIER.riskless_yield, TIMES),
    "BlackCox.default_probability": (rd.BlackCox(FIRM, 0.04, 50).default_probability, TIMES),
    "mvn_cdf points": (lambda x: rd.mvn_cdf(x, cov=COVARIANCE), POINTS),
    "mvn_cdf pairs": (lambda x: rd.mvn_cdf(x, cov=[[2, 1], [1, 2]]), np.transpose(POINTS)),
}
WHOLE_ARRAY = {
    "mvn_cdf": (rd.mvn_cdf, POINTS, [0, 1, 0, 1], COVARIANCE, [-3, -2, -4, -3]),
    "mvn_logcdf": (rd.mvn_logcdf, POINTS, [9, 9, 9, 9], COVARIANCE),
    "ZeroCurve": (rd.ZeroCurve, TIMES, RATES),
    "from_par_yields": (rd.ZeroCurve.from_par_yields, TIMES, RATES),
    "ScheduledDebt": (
        lambda *flows: rd.Geske(FIRM, 0.03).value(rd.ScheduledDebt(*flows)).killing_prices,
        *(TIMES, [3, 3, 2], [0, 20, 40]),
    ),
    "fit_kmv": (lambda *series: rd.calibration.fit_kmv(*series, 1, 0.02), PRICES, [70] * 6),
    "fit_vasicek": (lambda rates: rd.calibration.fit_vasicek(rates, per_year=12), YIELDS),
    "spread_regression": (rd.calibration.spread_regression, YIELDS[::-1], YIELDS, PRICES),
    "revalue": (revalued, ARGUMENTS["face"], RATES),
}
CALLS = ELEMENTWISE | WHOLE_ARRAY


def figures(result):
    if dataclasses.is_dataclass(result):
        return [figures(getattr(result, field.name)) for field in dataclasses.fields(result)]
    return result


@pytest.mark.parametrize("name", CALLS)
def test_layout_and_type_change_nothing(name):
    function, *arguments = CALLS[name]
    arrays = [np.array(argument, dtype=float) for argument in arguments]
    expected = figures(function(*arrays))
    np.testing.assert_equal(arrays, [np.array(a) for a in arguments], "an argument was overwritten")
    for kind, disguise in DISGUISES.items():
        np.testing.assert_equal(figures(function(*map(disguise, arrays))), expected, kind)


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_nothing_in_gives_nothing_out(name):
    function, *arguments = CALLS[name]
    result = figures(function(*(np.array(argument, dtype=float)[:0] for argument in arguments)))
    assert np.size(result) == 0


@pytest.mark.parametrize("name", sorted(set(WHOLE_ARRAY) - {"revalue"}))
def test_an_empty_array_is_refused_where_it_has_no_answer(name):
    function, *arguments = CALLS[name]
    with pytest.raises(rd.InputError):
        function(*(np.empty((0,) * np.ndim(argument)) for argument in arguments))
