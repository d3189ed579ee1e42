import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from typer.testing import CliRunner

import cityparking as cp
from cityparking.cli import app
from cityparking.experiments.paper import table as paper_table
from cityparking.experiments.paper.game import surest_welfare
from cityparking.experiments.paper.instances import embed_bipartite, four_slots_on_a_line, long_then_short
from cityparking.experiments.paper.measuring import Claim, Measured
from cityparking.mechanisms.catalogue import BUILT_IN
from tests.markets import all_distances, values


@pytest.fixture(scope="module")
def table():
    return cp.paper()


def measured(table, source, words):
    (value,) = table.loc[(table["source"] == source) & table["claim"].str.startswith(words), "measured"]
    return value


def test_only_the_known_errors_do_not_hold(table):
    assert table.columns.tolist() == ["source", "claim", "instance", "measured", "verdict"]
    assert table["measured"].dtype == float
    others = table[table["verdict"] != "holds"]
    assert sorted(zip(others["verdict"], others["source"], strict=True)) == [
        ("erratum", "Corollary 9"),
        ("erratum", "Lemma 8"),
        ("erratum", "Proposition 12"),
        ("erratum", "Proposition 14"),
        ("erratum", "Proposition 15"),
        ("erratum", "Proposition 20"),
        ("erratum", "Proposition 20"),
        ("refuted", "§6, conjecture"),
        ("withdrawn", "Theorem 18"),
        ("withdrawn", "Theorem 18"),
    ]


@pytest.mark.parametrize(
    ("source", "words", "value"),
    [
        ("Observation 5", "free", 1 / 2),
        ("Proposition 11", "threshold-half", 1 / 2),
        ("Proposition 13", "free", 1 / 5),
        ("Proposition 14", "round-robin-partition", 1 / 4),
        ("Proposition 16", "value-tiers", 1.01 / 2.01),
        ("Proposition 21", "two-thresholds", 2 / 3),
        ("Theorem 18", "layers gets", 0.619),
        ("Lemma 8", "a surcharge", 6 / 55),
        ("Proposition 20", "the lowest", 18 / 26),
        ("Proposition 20", "gsp-park is optimal with ties", 18 / 32),
        ("Proposition 12", "free", 1 / 10),
        ("Proposition 12", "tossing a coin", 1 / 2),
        ("Proposition 15", "prices that change only", 5 / 6),
        ("Proposition 15", "any deterministic", 1),
        ("Proposition 15", "on another line", 3 / 4),
        ("Corollary 9", "some prices", 3 / 4),
    ],
)
def test_each_case_gives_the_value_worked_out_by_hand(table, source, words, value):
    assert measured(table, source, words) == pytest.approx(value)


def test_hard_instances_meet_the_mechanisms_that_their_proofs_cover_and_no_others(table):
    def met(source):
        return set(table.loc[table["source"] == source, "claim"].str.split().str[0])

    assert {"free", "ranking", "threshold-half", "two-thresholds", "adapter"} <= met("Proposition 10")
    assert {"free", "layers", "monotone"} <= met("Proposition 12")
    assert {"free", "ranking", "value-tiers"} <= met("Proposition 15")
    assert {"free", "ranking", "layers", "adapter"} <= met("Karp et al.")
    assert not {"threshold", "value-tiers"} & (met("Proposition 10") | met("Karp et al."))
    assert not {"ranking", "adapter", "random-partition"} & met("Proposition 12")
    assert not {"optimal-partition", "monotone", "dynamic-dual"} & met("Proposition 15")


PROMISED = [
    *("monotone", "optimal-partition", "threshold", "gsp-park", "threshold-half", "random-partition"),
    *("round-robin-partition", "two-thresholds", "value-tiers", "ranking", "adapter"),
]


def test_every_promise_fails_when_free_parking_stands_in_and_the_command_says_so(monkeypatch):
    for name in PROMISED:
        monkeypatch.setattr(BUILT_IN[name], "prices", lambda self, market: 0.0)
    monkeypatch.setattr(paper_table, "_PARTS", paper_table._PARTS[:2])
    result = CliRunner().invoke(app, ["paper", "--json"])
    verdicts = {(re.split("[ (]", row["claim"])[0], row["verdict"]) for row in json.loads(result.stdout)["results"]}
    assert verdicts == {(name, "fails") for name in PROMISED} | {("free", "holds")}
    assert result.exit_code == 1


def test_a_verdict_follows_the_measurement_and_its_margin():
    claim = Claim("", "", least=0.5, most=0.75)
    verdicts = [claim.judge("", Measured(*each)).verdict for each in [(0.49,), (0.5,), (0.76,), (0.76, 0.02)]]
    assert verdicts == ["fails", "holds", "fails", "holds"]


class WaitsForARefusal(cp.Mechanism):
    """On Proposition 15's line: keeps the last shared slot for a high value until some driver has been turned away."""

    def prices(self, market):
        arrivals = []

        def at_arrival(arrival):
            nobody_refused = len(arrivals) == (~arrival.free).sum()
            arrivals.append(arrival)
            guard = nobody_refused and arrival.free[[0, 2, 3]].sum() == 1
            return [1.2, 1.5, 1.2, 1.2] if guard else [0, 1.5, 0.5, 0.5]

        return at_arrival


def test_a_mechanism_that_notices_refusals_is_optimal_on_proposition_15s_instance():
    _, structure, drivers = four_slots_on_a_line()
    assert cp.worst_order(structure, drivers, WaitsForARefusal).welfare == cp.optimum(structure, drivers).welfare == 6


@pytest.mark.parametrize("sees_refusals", [True, False])
def test_the_game_finds_the_optimum_where_prices_are_known_to_reach_it(sees_refusals):
    assert surest_welfare(*long_then_short(2, spread=3)[1:], sees_refusals=sees_refusals) == 4


@given(st.integers(0, 2**32), st.booleans())
def test_lemma_2_embeds_any_graph_in_a_simplex(seed, sparse):
    rng = np.random.default_rng(seed)
    graph = rng.random(rng.integers(1, 8, 2)) < rng.random()
    structure, drivers = embed_bipartite(csr_array(graph) if sparse else graph)
    assert np.array_equal(values(all_distances(structure), drivers), graph)
    corners = np.eye(graph.shape[1] + 1) / np.sqrt(2)
    faces = np.column_stack((graph, ~graph.any(axis=1)))
    centres = faces @ corners / faces.sum(axis=1, keepdims=True)
    assert all_distances(structure) == pytest.approx(cdist(centres, corners[:-1]))
