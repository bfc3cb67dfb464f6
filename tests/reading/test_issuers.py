"""Each issuer is asked for what its model needs, from whichever table has it."""

import numpy as np
import pytest
from reading.samples import BONDS, ISSUERS, load, messages, rewritten, statuses

from riskydebt import InputError
from riskydebt.models import registry

LS = {"model": "longstaff-schwartz", "set": {"writedown": 0.5}}
NO_ISSUER = "face,coupon,maturity\n100,0.05,2030-01-15\n200,0.04,2031-01-15\n"
EVERY = "assets,asset_volatility,equity,equity_volatility,barrier,barrier_ratio"


def with_cedar(cells):
    """Müller is sound under every model, and Cedar has these cells."""
    return f"issuer,{EVERY}\nMüller AG,1e9,0.2,,,,2\nCedar Corp,{cells}\n"


def test_a_bad_parameter_fails_the_issuers_bonds_with_its_own_line(tmp_path):
    complaint = "issuers.csv line 3, asset_volatility: 34 would be 3400% a year; write 0.34 or 34%"
    book = load(tmp_path, issuers=ISSUERS.replace("0.34", "34"))
    assert messages(book) == [None, complaint, complaint]


def test_a_malformed_issuer_line_fails_that_issuer(tmp_path):
    book = load(tmp_path, issuers=ISSUERS.replace("9691873", "9,691,873"))
    assert statuses(book) == ["ok", "error", "error"]
    assert messages(book)[1].startswith("issuers.csv line 3: has 6 cells where the header has 4")


def test_issuers_that_no_bond_names_may_hold_anything(tmp_path):
    book = load(tmp_path, issuers=ISSUERS + "Oak,-1,x,y\nElm\n,1,0.2,0\n")
    assert statuses(book) == ["ok"] * 3
    assert book.issuers.names.to_pylist() == ["Müller AG", "Cedar Corp"]


def test_an_issuer_that_is_not_listed(tmp_path):
    issuers = ISSUERS.replace("Cedar Corp", "Cedar Inc")
    assert messages(load(tmp_path, issuers=issuers))[2] == (
        "bonds.csv line 4, issuer: 'Cedar Corp' is not in issuers.csv; "
        "add it there, or correct the name: the nearest is 'Cedar Inc'"
    )
    book = load(tmp_path, issuers=issuers, set={"assets": 5e7, "asset_volatility": 0.3})
    assert book.issuers.firms.assets.tolist() == [367078504, 5e7]
    assert any("lacks 1 of the issuers" in note for note in book.notes)


def test_repeated_issuer_rows_must_agree(tmp_path):
    assert statuses(load(tmp_path, issuers=ISSUERS + "Cedar Corp,9691873,34%,\n")) == ["ok"] * 3
    book = load(tmp_path, issuers=ISSUERS + "CEDAR CORP,9691873,0.35,0.02\n")
    assert statuses(book) == ["ok", "error", "error"]
    assert messages(book)[1] == (
        "issuers.csv line 4, asset_volatility: 0.35 differs from 0.34, "
        "which issuers.csv line 3 gives the same issuer; keep one"
    )


def test_issuer_columns_may_stand_in_the_bonds_file(tmp_path):
    bonds = rewritten(BONDS, assets="assets|1e9||2e7", vol="asset_volatility|0.2|0.3|0.3")
    book = load(tmp_path, bonds, None)
    assert statuses(book) == ["ok"] * 3
    assert book.issuers.firms.assets.tolist() == [1e9, 2e7]
    book = load(tmp_path, bonds.replace(",,0.3", ",,0.4"), None)
    assert (
        "line 4, asset_volatility: 0.3 differs from 0.4, which bonds.csv line 3"
        in messages(book)[1]
    )


def test_the_two_tables_complete_each_other_and_must_agree(tmp_path):
    bonds = rewritten(BONDS, drift="drift|0.06||", dividends="dividend_yield|0.01|0.03|")
    book = load(tmp_path, bonds)
    assert book.issuers.firms["drift"][0] == 0.06
    assert statuses(book) == ["ok", "error", "error"]
    assert "0.03 differs from 0.02, which issuers.csv line 3" in messages(book)[2]


def test_one_header_may_give_both_id_and_issuer(tmp_path):
    bonds = rewritten(NO_ISSUER, id="id|Cedar Corp|Müller AG")
    book = load(tmp_path, bonds, column={"issuer": "id"})
    assert book.ids.to_pylist() == book.issuers.names.to_pylist() == ["Cedar Corp", "Müller AG"]


def test_without_an_issuer_column(tmp_path):
    firm = {"assets": 1000, "asset_volatility": 0.2}
    with pytest.raises(InputError, match=r"no column for issuer.*--set issuer=NAME"):
        load(tmp_path, NO_ISSUER, None, set=firm)
    assert load(tmp_path, NO_ISSUER, None, set=firm | {"issuer": "Oak"}).issuer.tolist() == [0, 0]
    one = load(tmp_path, NO_ISSUER, "issuer,assets,asset_volatility\nOak,1000,0.2\n")
    assert (one.issuer_names.to_pylist(), statuses(one)) == (["Oak", "Oak"], ["ok", "ok"])
    each = load(tmp_path, rewritten(NO_ISSUER, a="assets|500|700"), None, set=firm)
    assert each.issuers.firms.assets.tolist() == [500, 700]


@pytest.mark.parametrize(
    ("issuers", "options", "complaint"),
    [
        (None, {}, "no assets column.*--issuers FILE"),
        (ISSUERS.replace("asset_volatility", "sigma"), {}, "no asset_volatility column"),
        (ISSUERS.replace("issuer", "who"), {}, "issuers.csv: there is no column for issuer"),
        (ISSUERS, {"model": "longstaff-schwartz"}, "no column for writedown.*--set writedown="),
        (ISSUERS, LS, "no barrier_ratio column.*--fit barrier_ratio"),
    ],
)
def test_a_column_that_every_issuer_lacks_refuses_the_book(tmp_path, issuers, options, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, issuers=issuers, **options)


@pytest.mark.parametrize(
    ("cells", "options", "lacking"),
    [
        (",0.3,,,,2", {}, "assets"),
        ("1e7,,,,,2", {}, "asset_volatility"),
        (",,1e7,,,", {}, "equity_volatility"),
        (",,,0.5,,", {}, "equity"),
        ("1e7,0.3,,,,", LS, "barrier_ratio"),
        (",0.3,,,5e6,", LS, "assets"),
        (",,,,,2", LS, "asset_volatility"),
        (",,,,,", LS | {"fit": ["barrier_ratio"]}, "asset_volatility"),
    ],
)
def test_what_a_model_lacks_is_named(tmp_path, cells, options, lacking):
    book = load(tmp_path, issuers=with_cedar(cells), **options)
    assert statuses(book) == ["ok", "error", "error"]
    assert messages(book)[1].startswith(f"issuers.csv line 3, {lacking}: is missing")


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("1e7,0.3,,,junk,junk", {}, {"assets": 1e7, "asset_volatility": 0.3}),
        (",,4e6,0.5,,", {}, {"equity": 4e6, "equity_volatility": 0.5}),
        ("1e7,0.3,4e6,0.5,,", {}, {"equity": 4e6, "equity_volatility": 0.5}),
        (
            "1e7,0.3,4e6,,,",
            {"set": {"equity_volatility": 0.5}},
            {"assets": 1e7, "asset_volatility": 0.3},
        ),
        ("junk,0.3,,,,1.5", LS, {"asset_volatility": 0.3, "barrier_ratio": 1.5}),
        ("1e7,0.3,,,4e6,", LS, {"assets": 1e7, "asset_volatility": 0.3, "barrier_ratio": 2.5}),
        ("1e7,0.3,,,4e6,2.5", LS, {"asset_volatility": 0.3, "barrier_ratio": 2.5}),
        (",,4e6,0.5,3e6,", LS, {"equity": 4e6, "equity_volatility": 0.5, "barrier": 3e6}),
        (",0.3,,,,", LS | {"fit": ["barrier_ratio"]}, {"asset_volatility": 0.3}),
        (",,,,,", LS | {"fit": ["barrier_ratio", "asset_volatility"]}, {}),
    ],
)
def test_only_what_the_model_uses_is_read(tmp_path, cells, options, expected):
    book = load(tmp_path, issuers=with_cedar(cells), **options)
    assert statuses(book) == ["ok"] * 3
    columns = book.issuers.firms
    names = (
        "assets",
        "asset_volatility",
        "barrier_ratio",
        "equity",
        "equity_volatility",
        "barrier",
    )
    assert {n: columns[n][1] for n in names if not np.isnan(columns[n][1])} == expected


def test_a_ratio_that_contradicts_the_barrier_is_an_error(tmp_path):
    book = load(tmp_path, issuers=with_cedar("1e7,0.3,,,4e6,2"), **LS)
    assert "line 3, barrier_ratio: is not assets / barrier" in messages(book)[1]


def test_each_issuer_has_its_own_model(tmp_path):
    bonds = rewritten(BONDS, writedown="writedown|junk|0.4|0.6")
    issuers = rewritten(
        ISSUERS, m="model||Longstaff Schwartz", b="barrier|junk|5e6", c="correlation|7|-0.25"
    )
    book = load(tmp_path, bonds, issuers, model="merton")
    assert [registry.names().names[code] for code in book.issuers.models] == [
        "merton",
        "longstaff-schwartz",
    ]
    assert statuses(book) == ["ok"] * 3
    assert book.issuers.firms["correlation"][1] == -0.25
    book = load(tmp_path, bonds, issuers.replace("Longstaff Schwartz", "Duffie"))
    assert "issuers.csv line 3, model: 'Duffie' is unknown" in messages(book)[1]


def test_a_drift_or_a_beta(tmp_path):
    issuers = rewritten(ISSUERS, drift="drift||0.07", beta="beta|0.8|1.1")
    book = load(tmp_path, issuers=issuers, market_drift=0.08, set={"drift": 0.05})
    firms = book.issuers.firms
    assert (firms["beta"][0], firms["market_drift"][0]) == (0.8, 0.08)
    assert np.isnan(firms["drift"][0])
    assert "line 3, drift: is given beside a beta" in messages(book)[1]
