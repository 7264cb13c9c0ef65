import math
from itertools import combinations, product

import numpy as np
import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.design import Candidates, design_scheme
from demur.core.design.accuracy import AnswerModel
from demur.core.errors import InvalidInput, TooLarge


def table(code, skip_rate=np.nan, error_rate=np.nan):
    code = np.array(code)
    M, Q = code.shape
    return Candidates(
        tuple(f"c{i}" for i in range(M)),
        tuple(str(q) for q in range(Q)),
        code,
        np.broadcast_to(skip_rate, Q).astype(float),
        np.broadcast_to(error_rate, Q).astype(float),
    )


def separates(code, choice):
    return all(any({a[q], b[q]} == {0, 1} for q in choice) for a, b in combinations(code, 2))


def random_table(seed, M, Q, shares=(0, 0.6, 0.4)):
    rng = np.random.default_rng(seed)
    while not separates(code := rng.choice([-1, 0, 1], size=(M, Q), p=shares), range(Q)):
        pass
    return table(code, rng.uniform(0, 0.6, Q), rng.uniform(0.02, 0.4, Q))


def chosen(design):
    return tuple(int(microtask.id) for microtask in design.scheme.microtasks)


def accuracy_by_enumeration(candidates, choice, W):
    """List every table of answers, and credit it to its likeliest class."""

    def chance(word, q, answer):
        m, error = candidates.skip_rate[q], candidates.error_rate[q]
        return m if answer is None else (1 - m) * (1 - error if answer == word[q] else error)

    asked = choice * W
    return sum(
        max(
            math.prod(chance(word, q, a) for q, a in zip(asked, answers, strict=True))
            for word in candidates.code.tolist()
        )
        for answers in product((0, 1, None), repeat=len(asked))
    ) / len(candidates.code)


@pytest.mark.parametrize("seed", range(15))
def test_the_fewest_questions_match_exhaustive_search(seed):
    candidates = random_table(seed, 9, 11, shares=(0.1, 0.55, 0.35))
    code = candidates.code.tolist()
    fewest = next(
        k for k in range(1, 12) if any(separates(code, c) for c in combinations(range(11), k))
    )
    design = design_scheme(candidates, responses=1)
    assert len(chosen(design)) == fewest
    assert separates(code, chosen(design))
    assert design.fewest_is_proven


@pytest.mark.parametrize(("budget", "W"), [(3, 2), (4, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_the_most_accurate_questions_match_exhaustive_search(seed, budget, W):
    candidates = random_table(seed, 4, 6)
    accuracies = {
        choice: accuracy_by_enumeration(candidates, choice, W)
        for choice in combinations(range(6), budget)
        if separates(candidates.code, choice)
    }
    design = design_scheme(candidates, budget, W)
    assert design.exhaustive
    assert design.accuracy == pytest.approx(max(accuracies.values()))
    assert accuracies[chosen(design)] == pytest.approx(design.accuracy)


def test_of_two_questions_that_split_alike_the_easier_is_chosen():
    candidates = table([[0, 0, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]], error_rate=[0.3, 0.1, np.nan])
    assert chosen(design_scheme(candidates)) == (1, 2)


def test_a_large_table_yields_its_good_questions_by_swaps():
    rng = np.random.default_rng(0)
    bits = np.arange(32)[:, None] >> np.arange(5) & 1
    # Five bits and five parities of them are easy, and the same ten come again as hard ones.
    good = np.hstack([bits, bits ^ np.roll(bits, 1, axis=1) ^ np.roll(bits, 2, axis=1)])
    code = np.hstack([good, rng.random((32, 30)) < 0.1, good])
    design = design_scheme(table(code, 0.2, [0.4] * 40 + [0.1] * 10), budget=10)
    assert chosen(design) == tuple(range(40, 50))
    assert (design.fewest, design.exhaustive, design.accuracy_is_exact) == (5, False, False)


def test_sampled_accuracy_agrees_with_the_exact_sum():
    candidates = random_table(1, 6, 5, shares=(0.1, 0.5, 0.4))
    model = AnswerModel(candidates, candidates.skip_rate, 1 - candidates.error_rate, 3)
    choice = tuple(range(5))
    assert model.sampled_accuracy(choice) == pytest.approx(model.exact_accuracy(choice), abs=0.005)


def test_the_scheme_is_one_that_a_project_accepts():
    scheme = design_scheme(random_table(2, 6, 9, shares=(0.2, 0.4, 0.4))).scheme
    assert parse_scheme(scheme.spec()) == scheme


def test_classes_that_cannot_be_separated_are_named():
    with pytest.raises(InvalidInput, match='tells "c0" from "c2", or "c1" from "c3"\\.'):
        design_scheme(table([[0, 0], [1, 1], [0, 0], [1, -1]]))


def test_a_budget_that_is_too_small_says_what_it_takes():
    with pytest.raises(InvalidInput, match="from 2 to 3"):
        design_scheme(table(np.eye(4, dtype=int)), budget=2)


def test_more_questions_than_a_scheme_holds_are_refused():
    with pytest.raises(InvalidInput, match="holds 64"):
        design_scheme(table(np.tri(66, dtype=int)))


def test_a_table_past_the_limit_is_refused():
    with pytest.raises(TooLarge, match="at most 1,024 classes"):
        table(np.zeros((1025, 2), dtype=int))
