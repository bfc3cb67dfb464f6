"""The spellings of one firm are joined, and different firms never are."""

import csv

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading.samples import BONDS, ISSUERS, load, messages, statuses

from riskydebt.book.inputs.firm_names import join_firms, match_names, nearest_names

# Each line is one firm, with its plainest spelling first.
FIRMS = [
    [
        "OAK BANK CORP",
        "OAK BANK CORP MTN",
        "Oak Bank Corporation 144A",
        "OAK BANK CORP(FXD-FRN) MTN",
    ],
    ["OAK BANK NA", "Oak Bank, National Association", "OAK BANK N.A. (NEW YORK BRANCH) MTN"],
    [
        "ELM GROUP INC/THE",
        "The Elm Group, Inc.",
        "ELM GROUP INC FXD-TO-FLT",
        "ELM GROUP (6NC5 FXD)",
    ],
    ["ASH  PINE CO", "Ash & Pine Company", "ASH AND PINE CO REG S"],
    ["CEDRE SA", "Cèdre S.A.", "CEDRE"],
    ["FIR PARTNERS LP", "FIR PARTNERS L.P. / FIR FINANCE CO 144A"],
    ["Sycamore Electric Delivery Company LLC", "SYCAMORE ELECTRIC DELIVERY COMPANY 144A"],
    ["Willow International Machines Corp", "WILLOW INTERNATIONAL MACHINES CORP MTN"],
    ["Hornbeam Specialty Chemical Holdings Inc", "HORNBEAM SPECIALTY CHEMICAL HOLDIN"],
    ["JUNIPER MUTUAL FINANCIAL GROUP INC", "JUNIPER MUTUAL FINANCIAL (FXD-FRN)"],
    ["LARCH & CO INC"],
    ["LARCH KGAA"],
    ["LARCH"],  # either of those two
    ["YEW FINANCE (USA) LTD"],
    ["YEW FINANCE (USA) PLC"],
    ["YEW FINANCE (UK) PLC"],
    ["NORTHERN ALDER POWER CO (MINNESOTA)"],
    ["NORTHERN ALDER POWER CO (WISCONSIN)"],
    ["BIRCH INTERNATIONAL FUNDING TRUST"],
    ["BIRCH INTERNATIONAL FUNDING TRUST I"],
    ["BIRCH INTERNATIONAL FUNDING TRUST II"],
    ["MAPLE PUBLIC SERVICE COMPANY OF NE"],  # either of the next two
    ["Maple Public Service Company of Nevada"],
    ["Maple Public Service Company of New Mexico"],
    ["ROWAN STANLEY (FXD-FRN)"],
    ["ROWAN STANLEY PRIVATE BANK NA"],
    ["HAZEL"],
    ["HAZEL FIX"],
    ["MTN GROUP LTD"],
    ["GROUP LTD"],
    *([name] for name in ("Trust 1.10", "Trust 11.0", "BBB+", "BBB", "BBB-", "?", "!", "")),
    *([name] for name in ("カキ", "ガキ")),
]
NAMES = [name for firm in FIRMS for name in firm]


def grouped(groups, numbers):
    names = np.array(groups.spellings.to_pylist())
    return {frozenset(names[numbers == number].tolist()) for number in set(numbers.tolist())}


@given(st.permutations(NAMES))
def test_spellings_are_joined_and_firms_are_not_in_any_order(names):
    groups = join_firms(pa.array(names))
    assert grouped(groups, groups.of_name) == {frozenset(firm) for firm in FIRMS}
    assert groups.names.to_pylist() == sorted(firm[0] for firm in FIRMS)
    assert groups.listed() == {firm[0]: sorted(firm) for firm in FIRMS if len(firm) > 1}


PARENTS = {
    "OAK CORP": None,
    "OAK CORP MTN": "OAK",
    "ACORN LLC": "oak",
    "ACORN FINANCE BV": "Acorn LLC",
    "ELM CO": "ELM",
    "ELM COMPANY": "ULMUS",  # the user says that it is another firm
    "ASH INC": None,
    "FIR INC": "ASH",  # a ticker
}


@given(st.permutations(list(PARENTS)))
def test_parents_join_their_issuers_and_overrule_a_spelling(names):
    groups = join_firms(pa.array(names), pa.array([PARENTS[name] for name in names]))
    assert groups.listed() == {"OAK CORP": sorted(list(PARENTS)[:4])}
    assert len(groups) == 5
    assert {firm for firm in grouped(groups, groups.entity) if len(firm) > 1} == {
        frozenset(["OAK CORP", "OAK CORP MTN"])
    }
    assert groups.note().startswith("joined 4 issuer names into 1 firm, ")


def test_an_exact_name_comes_before_another_spelling():
    among = pa.array(["OAK CORP MTN", "OAK CORP", "ELM INC"])
    names = pa.array(["oak corp mtn", "OAK CORPORATION 144A", "ELM PLC", None])
    assert match_names(names, among).tolist() == [0, 1, -1, -1]


def test_only_a_name_that_is_like_is_suggested():
    among = pa.array(["Citizens Financial Group Inc", "JPMorgan Chase & Co", "Meta Platforms Inc"])
    names = pa.array(
        ["Mizuho Financial Group Inc", "JP Morgan Chace", "Meta", "Xitizens Financial"]
    )
    assert nearest_names(names, among).tolist() == [-1, 1, 2, 0]


def test_a_book_takes_another_spelling_only_for_an_issuer_that_is_not_listed(tmp_path):
    bonds = "Cedar Corporation MTN".join(BONDS.rsplit("Cedar Corp", 1))
    book = load(tmp_path, bonds)
    assert statuses(book) == ["ok"] * 3
    assert book.issuer.tolist() == [0, 1, 1]
    assert book.issuer_names[2].as_py() == "Cedar Corporation MTN"
    assert any("took 'Cedar Corporation MTN' as 'Cedar Corp'" in note for note in book.notes)

    book = load(tmp_path, bonds, issuers=ISSUERS + "Cedar Corporation MTN,5e7,0.3,0\n")
    assert book.issuers.firms.assets[book.issuer].tolist() == [367078504, 9691873, 5e7]
    assert not any("another way" in note for note in book.notes)

    unknown = messages(load(tmp_path, bonds.replace("Cedar Corporation MTN", "Spruce Corp")))
    assert unknown[2].endswith("add it there, or correct the name")


def test_a_firm_that_the_bonds_describe_keeps_its_own_name(tmp_path):
    bonds = "issuer,face,coupon,maturity,assets,asset_volatility\nCedar Corp MTN,1,0,2,9,0.2\n"
    assert load(tmp_path, bonds).issuers.firms.assets.tolist() == [9]


@pytest.mark.parametrize("date", ["2023-11-16", "2025-12-18", "2026-07-13"])
def test_real_names_that_are_joined_have_one_listed_parent(shared, date):
    with (shared / "books" / f"equity_{date}.csv").open(encoding="utf-8") as file:
        parents = {row["issuer"]: row["parent"] for row in csv.DictReader(file)}
    joined = join_firms(pa.array(list(parents))).listed()
    assert len(joined) > 3
    assert all(len({parents[name] for name in names}) == 1 for names in joined.values())
    for name in parents:
        if (plain := name.removesuffix(" MTN").removesuffix(" 144A")) != name and plain in parents:
            assert any({name, plain} <= set(names) for names in joined.values())
