import math

import numpy as np
import pytest

from model.mcp.tape import Tape


def formula(numbers):
    a, b, c = numbers
    share = (1 - a) / b if b else 0.0
    return [share, max(a, c) * 2 - abs(c), sum(numbers, 0.5), 3 / (1 + c * c), -a * (a >= 0.2), 7]


def test_a_replay_is_the_function_to_the_last_bit_or_is_refused():
    random, outcomes = np.random.default_rng(0), set()
    tape = Tape(formula, np.array([0.5, 2.0, -1.0]))
    assert tape.values.tolist() == formula([0.5, 2.0, -1.0])
    for a, b, c in random.uniform(-1, 1, (200, 3)) * (random.random((200, 3)) > 0.1):
        replayed = tape.replay(np.array([a, b, c]))
        outcomes.add(same_branches := bool(b and not c > a and a >= 0.2))
        assert (replayed.tolist() == formula([a, b, c])) if same_branches else replayed is None
    assert outcomes == {True, False}


def test_what_cannot_be_recorded_fails_and_is_never_taken_for_a_constant():
    for function in (math.exp, float, lambda x: x**2, lambda x: {x: 1}):
        with pytest.raises(TypeError):
            Tape(lambda numbers, function=function: [function(numbers[0])], np.ones(1))


def test_a_division_by_zero_is_left_to_the_function():
    assert Tape(lambda numbers: [1 / numbers[0]], np.ones(1)).replay(np.zeros(1)) is None
