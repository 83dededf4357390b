"""Each method's answer is the optimum of the problem that the manual states."""

import json
from decimal import Decimal, localcontext

import casadi
import numpy as np
import pytest

from sam_builder import DataError, InputError, Sam, Target, balance, gras, read_sam

METHODS = ("flows", "coefficients", "gras")
WEIGHTS = np.array([1, 27, 16, 27, 1]) / 72
PAIR = Sam.from_cells({("a", "b"): 4, ("b", "a"): 9})


def constraints(truth, seed):
    """Sums, bounds, fixed cells and reliabilities, all of which a balanced SAM `truth` allows."""
    random, names, cells = np.random.default_rng(seed), truth.accounts, list(truth.cells())
    targets = []
    for number, relation in enumerate(["=", "=", *[">=", "<="] * 4]):
        count = random.integers(1, 5)
        terms = {cells[k]: 1.0 for k in random.choice(len(cells), count, replace=False)}
        value = Target("", terms, 0).measure(truth)
        targets.append(Target(f"t{number}", terms, value, relation=relation))
    targets.append(Target.block("total", names[0], names, truth.values[0].sum()))
    trust = {cells[k]: random.lognormal() for k in random.choice(len(cells), 8)}
    return targets, trust


def by_ipopt(prior, targets, trust, objective, shift=0.0):
    """The cells that an independent solver finds, for an objective of their absolute values."""
    cells = prior.cells()
    ratios = casadi.SX.sym("z", len(cells))
    flow = {cell: value * ratios[k] for k, (cell, value) in enumerate(cells.items())}
    gaps = [
        (sum(x * ((i == name) - (j == name)) for (i, j), x in flow.items()), 0, 0)
        for name in prior.accounts[1:]
    ]
    entropy, variables = objective(cells, flow, lambda cell: trust.get(cell, 1.0), shift), [ratios]
    for target in targets:
        gap = sum(w * flow[c] for c, w in target.terms.items() if c in flow) - target.value
        if target.error:
            variables.append(weights := casadi.SX.sym("w", 5))
            gap -= target.error * casadi.dot(weights, casadi.DM([-3, -1, 0, 1, 3]))
            entropy += casadi.dot(weights, casadi.log((weights + shift) / (WEIGHTS + shift)))
            gaps.append((casadi.sum1(weights) - 1, 0, 0))
        limits = {"=": (0, 0), ">=": (0, np.inf), "<=": (-np.inf, 0)}[target.relation]
        gaps.append((gap, *limits))
    rows, lower, upper = zip(*gaps, strict=True)
    problem = {"x": casadi.vertcat(*variables), "f": entropy, "g": casadi.vertcat(*rows)}
    options = {"print_level": 0, "sb": "yes", "tol": 1e-12, "bound_relax_factor": 0}
    solver = casadi.nlpsol("s", "ipopt", problem, {"print_time": False, "ipopt": options})
    start = [1.0] * len(cells) + [0.2] * 5 * (len(variables) - 1)
    found = solver(x0=start, lbx=0, lbg=lower, ubg=upper)
    assert solver.stats()["success"]
    best = np.array(found["x"]).ravel()[: len(cells)] * list(cells.values())
    return dict(zip(cells, best, strict=True)), float(found["f"])


def on_flows(cells, flow, trust, shift):
    ratios = {cell: flow[cell] / value for cell, value in cells.items()}
    return sum(trust(c) * abs(cells[c]) * (z * casadi.log(z) - z + 1) for c, z in ratios.items())


def on_coefficients(cells, flow, trust, shift):
    payer = {cell: cell[1] if value > 0 else cell[0] for cell, value in cells.items()}

    def share(values, cell):
        gross = {c: values[c] * np.sign(cells[c]) for c in cells if payer[c] == payer[cell]}
        return gross[cell] / sum(gross.values())

    shares = {cell: (share(flow, cell), share(cells, cell)) for cell in cells}
    return sum(
        trust(c) * (a * casadi.log((a + shift) / (b + shift)) - a + b)
        for c, (a, b) in shares.items()
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("method", "objective"), [("flows", on_flows), ("coefficients", on_coefficients)]
)
def test_with_every_kind_of_constraint_the_answer_is_ipopts(random_sam, seed, method, objective):
    prior = random_sam(seed, spread=1.0)
    targets, trust = constraints(random_sam(seed, spread=1.0, noise=0), seed)
    result = balance(prior, targets, method=method, reliability=trust, conic=seed == 0)
    cells, entropy = by_ipopt(prior, result.targets, trust, objective)
    assert result.sam.cells() == pytest.approx(cells, rel=1e-8)
    assert result.entropy == pytest.approx(entropy, rel=1e-8)
    assert all(check.passed for check in result.checks("x"))
    bounds = result.costs().set_index("constraint").loc[[t.name for t in targets[2:-1]], "cost"]
    assert bounds.min() == 0 < bounds.max()
    assert seed or result.conic_error < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_cells_spread_over_many_powers_of_ten_are_right_to_1e_8(random_sam, seed):
    """The exact answer comes from scaling one account at a time (Osborne), in 40 digits."""
    prior = random_sam(seed, size=8, spread=4.0)
    with localcontext(prec=40):
        cells = {cell: Decimal(value) for cell, value in prior.cells().items()}
        way = {c: c if value > 0 else c[::-1] for c, value in cells.items()}
        groups = [{name} for name in prior.accounts]
        for cell in sorted(cells, key=lambda c: -abs(cells[c])):  # Clusters too, for speed.
            first, second = (next(g for g in reversed(groups) if name in g) for name in cell)
            groups += [first | second] if first is not second else []
        for _ in range(300):
            for group in groups[:-1]:
                sides = {c: (way[c][0] in group) - (way[c][1] in group) for c in cells}
                into, out = (sum(abs(cells[c]) for c in cells if sides[c] == s) for s in (1, -1))
                factor = (out / into).sqrt()
                cells = {c: value * factor ** sides[c] for c, value in cells.items()}
        assert abs(factor - 1) < 1e-15
    exact = {cell: float(value) for cell, value in cells.items()}
    assert max(map(abs, exact.values())) > 1e4 * min(map(abs, exact.values()))
    assert balance(prior).sam.cells() == pytest.approx(exact, rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", METHODS)
def test_constrained_answers_do_not_depend_on_units_or_order(random_sam, seed, method):
    prior, unit = random_sam(seed, noise=0.03), 10.0 ** (6 * seed - 9)
    targets, trust = constraints(random_sam(seed, noise=0), seed)
    order = np.random.default_rng(seed).permutation(len(prior.accounts))
    names = tuple(prior.accounts[i] for i in order)
    other = Sam(names, prior.values[np.ix_(order, order)] * unit)
    scaled = [Target(t.name, t.terms, t.value * unit, relation=t.relation) for t in targets[::-1]]
    expected = balance(prior, targets, method=method, reliability=trust).sam.cells()
    found = balance(other, scaled, method=method, reliability=trust).sam.cells()
    assert {c: v / unit for c, v in found.items()} == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_cell_three_times_as_reliable_moves_a_third_as_far_in_logs():
    result = balance(PAIR, reliability={("a", "b"): 3})
    assert result.sam["a", "b"] == pytest.approx(4**0.75 * 9**0.25, rel=1e-12)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ([("a", "b", "<=", 5)], 5),
        ([("a", "b", "<=", 7), ("b", "a", ">=", 1)], 6),
        ([("a", "b", ">=", 7), ("b", "a", ">=", 8), ("b", "a", ">=", 8)], 8),
        ([("a", "b", ">=", 5), ("b", "a", "<=", 5)], 5),
    ],
)
def test_only_the_tightest_bound_binds(bounds, expected):
    targets = [Target.block("x", i, j, value, relation=way) for i, j, way, value in bounds]
    assert balance(PAIR, targets).sam["a", "b"] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("relation", ["=", "<="])
def test_a_target_of_zero_ends_its_flows(method, relation):
    ring = {(i, j): 5.0 for i in "abc" for j in "abc" if i != j}
    ended = Target.block("end", "a", "b", 0, relation=relation)
    sam = balance(Sam.from_cells(ring), [ended], method=method).sam
    assert set(sam.cells()) == set(ring) - {("a", "b")}
    assert sam.check_balance("x").passed


@pytest.mark.parametrize("method", METHODS)
def test_a_balanced_sam_is_left_as_it_is(random_sam, method):
    sam = random_sam(0, noise=0)
    assert balance(sam, method=method).sam.values == pytest.approx(sam.values, rel=1e-12)


def test_a_cost_is_the_entropy_saved_and_a_price_is_its_slope(random_sam):
    prior = random_sam(3, spread=0.5, noise=0.01)
    first, second, fixed = list(prior.cells())[5:8]
    targets = [
        Target("sum", {first: 1}, prior[first] * 1.03),
        Target("cap", {second: 1}, prior[second] * 0.96, relation="<="),
    ]
    result = balance(prior, targets, fixed=[fixed])
    costs = result.costs().set_index("constraint")
    for target, other in (targets, targets[::-1]):
        saved = result.entropy - balance(prior, [other], fixed=[fixed]).entropy
        assert costs.at[target.name, "cost"] == pytest.approx(saved, rel=0.05)
        nudged = Target("", target.terms, target.value + 1e-7, relation=target.relation)
        slope = (balance(prior, [nudged, other], fixed=[fixed]).entropy - result.entropy) / 1e-7
        assert costs.at[target.name, "shadow_price"] == pytest.approx(slope, rel=1e-4)
    saved = result.entropy - balance(prior, targets).entropy
    name = "the fixed cell ({}, {})".format(*fixed)
    assert costs.at[name, "cost"] == pytest.approx(saved, rel=0.05)
    twice = (
        balance(prior, [*targets, targets[0]], fixed=[fixed]).costs().query("constraint == 'sum'")
    )
    assert twice["cost"].tolist() == pytest.approx([costs.at["sum", "cost"]] * 2)


def test_ending_a_flow_has_a_cost_and_no_price(random_sam):
    prior = random_sam(3, spread=0.5, noise=0.01)
    result = balance(prior, [Target("end", {next(iter(prior.cells())): 1}, 0)])
    end = result.costs().set_index("constraint").loc["end"]
    assert end["cost"] == pytest.approx(result.entropy - balance(prior).entropy, rel=0.05)
    assert np.isnan(end["shadow_price"])


@pytest.mark.parametrize("link", [1e-8, 1e-10])
def test_blocks_with_only_a_faint_link_are_right_across_it(link):
    """The two links must be equal, and their product does not depend on the blocks' factors."""
    cells = {("a", "b"): 100, ("b", "a"): 110, ("c", "d"): 50, ("d", "c"): 45}
    sam = balance(Sam.from_cells(cells | {("a", "c"): 100 * link, ("c", "a"): 400 * link})).sam
    assert [sam["a", "c"], sam["c", "a"]] == pytest.approx([200 * link] * 2, rel=1e-8, abs=0)


def test_a_search_that_fails_is_not_rescued_by_tolerances():
    prior = Sam(tuple("abcd"), [[0, 2, 30, 8], [5, 0, 40, 6], [30, 44, 0, 9], [6, 4, 12, 0]])
    total = Target.block("total", "a", prior.accounts, 30, tolerance=3)
    with pytest.raises(DataError, match=r"(?s)No optimum.*all but vanish: \(a, b\)"):
        balance(prior, [total], reliability={("a", "b"): 1e-3})


def test_moves_are_listed_from_the_largest():
    assert balance(PAIR).moves().round(9).to_numpy().tolist() == [
        ["b", "a", 9, 6, -3, -33.333333333],
        ["a", "b", 4, 6, 2, 50],
    ]


def test_the_published_example_of_the_coefficient_method(shared):
    """The reference adds 1e-5 inside each logarithm. With that, Ipopt meets it on our targets."""
    reference = json.loads((shared / "reference/cesam.json").read_text())
    prior = read_sam(shared / "reference" / reference["prior"])

    def turned(sam):
        return Sam(sam.accounts, np.maximum(sam.values, 0) - np.minimum(sam.values, 0).T)

    def solved(sam):
        gdp = {("FAC", "ACT"): 1, ("GRE", "ACT"): 1, ("ACT", "GRE"): -1, ("GRE", "COM"): 1}
        values = [
            (terms, Target("", terms, 0).measure(sam)) for terms in ({("FAC", "ACT"): 1}, gdp)
        ]
        targets = [Target("gdp", terms, value, error=0.05 * value) for terms, value in values]
        return balance(sam, targets, method="coefficients")

    result, positive = solved(prior), solved(turned(prior))
    assert round(result.entropy, 4) == reference["recorded_objective"]
    assert result.entropy == pytest.approx(reference["recomputed_objective"], abs=1e-5)
    assert turned(result.sam).values == pytest.approx(positive.sam.values, rel=1e-9)
    cells, entropy = by_ipopt(turned(prior), positive.targets, {}, on_coefficients, shift=1e-5)
    assert entropy == pytest.approx(reference["recomputed_objective"], abs=1e-11)
    assert positive.sam.cells() == pytest.approx(cells, rel=1e-3)


def test_the_published_example_of_gras(shared):
    reference = json.loads((shared / "reference/gras.json").read_text())
    fitted = gras(reference["prior"], reference["row_totals"], reference["column_totals"])
    assert fitted == pytest.approx(np.array(reference["expected"]), abs=2e-6)


def test_gras_multiplies_positive_cells_by_what_it_divides_negative_ones():
    prior, factors = np.array([[2.0, -1, 3], [-2, 4, 1]]), np.outer([1.2, 0.7], [1, 1.5, 0.8])
    expected = prior * factors ** np.sign(prior)
    assert gras(prior, expected.sum(axis=1), expected.sum(axis=0)) == pytest.approx(expected)
    with pytest.raises(DataError, match="add up to 3 and the column totals to 4"):
        gras(prior, [1, 2], [1, 1, 2])
    with pytest.raises(InputError, match="a total for each"):
        gras(prior, [1, 2], [3])


def test_gras_gives_an_account_with_no_total_the_mean_of_its_row_and_column():
    prior = Sam(tuple("abc"), [[1, 2, 3], [4, 5, 6], [7, 8, -1]])
    total = Target.block("total", "a", prior.accounts, 10)
    expected = gras(prior.values, [10, 15, 11], [10, 15, 11])
    assert balance(prior, [total], method="gras").sam.values == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "ras"}, "Did you mean 'gras'"),
        ({"reliability": {("a", "b"): 0}}, "above 0"),
        ({"targets": [Target.block("x", "a", "b", 5, error=1)]}, "only the method 'coefficients'"),
        ({"method": "coefficients", "error": 5}, "0.05 for 5%"),
    ],
)
def test_arguments_that_cannot_be_used_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        balance(PAIR, **arguments)
