import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cityparking as cp
from cityparking import CityParkingError
from tests.tables.helpers import written


def read_prices(source, slots, **options):
    return cp.load_tariff(source, cp.Structure.single_goal(range(slots)), **options)


def prices(*cells):
    return read_prices(pd.DataFrame({"slot": range(len(cells)), "price": cells}), len(cells)).tolist()


@given(
    cents=st.integers(0, 10**10),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("\u202f", ","), ("'", ".")]),
    form=st.sampled_from(["{}", "${}", "{} €", "CHF {}", "{} kr/h", "US$ {} per hour"]),
)
def test_amounts_in_any_country_s_writing(cents, marks, form):
    text = f"{cents // 100:,}".replace(",", marks[0]) + f"{marks[1]}{cents % 100:02d}"
    assert prices(form.format(text)) == [cents / 100]


@given(st.lists(st.floats(0, 1e12), min_size=1, max_size=4))
def test_what_pandas_writes_reads_back_exactly(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "tariff.csv"
    pd.DataFrame({"price": values}).rename_axis("slot").to_csv(path)
    assert read_prices(path, len(values)).tolist() == values


def test_words_for_prices():
    assert prices("Closed", "inf", np.inf, "FREE", "2,-", "-0") == [np.inf, np.inf, np.inf, 0, 2, 0]


def test_three_digits_after_a_mark_are_settled_by_the_other_numbers_or_refused():
    assert prices("1,250", "2.5") == [1250, 2.5]
    assert prices("1,250", "2,5") == [1.25, 2.5]
    assert prices("0,125") == [0.125]
    for text in ("1,250", "1.250"):
        with pytest.raises(CityParkingError, match=r"row 1.*could be 1250 or 1\.25"):
            prices("2", text)


@pytest.mark.parametrize(
    "cell",
    [
        "-1",
        "-$1",
        "$-1",
        "(2)",
        "nan",
        "",
        "1e13",
        "50¢",
        "50p",
        "2-3",
        "1,2,3",
        "1 2",
        "$20/day",
        "#REF!",
        "1_0",
        True,
    ],
)
def test_what_is_no_price_is_refused_with_its_row(cell):
    with pytest.raises(CityParkingError, match="row 1: 'price' is"):
        prices("1", cell)


def test_currencies_are_not_mixed():
    with pytest.raises(CityParkingError, match=r"row 1: 'price' is '2 €', but row 0 has '\$1'"):
        prices("$1", "2 €")


def test_a_tariff_in_any_order_and_under_any_headers(tmp_path):
    path = written(tmp_path, "No;Fee\n2;1,5\n0;closed\n1;0\n")
    assert read_prices(path, 3, columns={"slot": "no", "price": "Fee"}).tolist() == [np.inf, 0, 1.5]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,1\n2,1", "no price for 1 of the city's 3 slots, the first being slot 1"),
        ("0,1\n1,1\n2,1\n1,2", "row 5: 'slot' is '1', as in row 3"),
        ("1,1\n2,1\n3,1", "row 4: 'slot' is '3'.*from 0 to 2"),
        ("0.5,1", "row 2: 'slot' is '0.5'"),
    ],
)
def test_a_tariff_has_each_slot_once(tmp_path, rows, cause):
    with pytest.raises(CityParkingError, match=cause):
        read_prices(written(tmp_path, f"slot,price\n{rows}\n"), 3)
