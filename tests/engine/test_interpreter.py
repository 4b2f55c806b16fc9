"""Programs give what NumPy gives, and derivatives what differences give."""

import random

import numpy as np
import pytest

from hivdash.algebra.calculus import derivatives
from hivdash.algebra.evaluation import Formulas
from hivdash.algebra.nodes import OPERATIONS, as_written, name, number
from hivdash.algebra.programs import Program
from hivdash.engine.jit import KERNELS, Kernel
from hivdash.engine.kernels import interpreter
from hivdash.engine.simd.lanes import WIDTH

ONE_ARGUMENT = ("neg", "exp", "log", "sqrt", "sin", "cos", "abs", "floor")


def run_first(machine):
    interpreter.run(machine, 0)


RUN = Kernel(run_first)
KERNELS.remove(RUN)


def interpreted(formulas, x, y):
    machine = Program(["x", "y"], [formulas]).loaded({"k": np.float64(0.7)})
    machine.registers[1:3] = x, y
    RUN(machine)
    return machine.registers[machine.outputs : machine.outputs + len(formulas)]


def applied(operation, pick):
    count = 3 if operation == "if" else 1 if operation in ONE_ARGUMENT else 2
    return as_written(operation, *(pick(index) for index in range(count)))


def random_formulas(seed):
    chance, pool = random.Random(seed), [name("x"), name("y"), name("k"), number(2), number(1.5)]
    for _ in range(25):
        pool.append(applied(chance.choice(list(OPERATIONS)), lambda _: chance.choice(pool)))
    return chance.choices(pool, k=8)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_an_operand_of_0_or_1_leaves_only_operations_that_the_interpreter_has(operation):
    x = np.linspace(0.5, 2, WIDTH)
    formulas = [
        applied(
            operation, lambda index, n=n, place=place: number(n) if index == place else name("x")
        )
        for n in (0, 1)
        for place in (0, 1)
    ]
    for found, expected in zip(
        interpreted(formulas, x, x), Formulas(formulas)({"x": x}), strict=True
    ):
        assert found == pytest.approx(np.broadcast_to(expected, WIDTH).astype(float))


@pytest.mark.parametrize("operation", OPERATIONS)
def test_each_operation_on_ordinary_and_extreme_numbers(operation):
    formula = applied(operation, lambda index: name("xyx"[index]))
    draw = np.random.default_rng(1)
    extremes = draw.choice([0, -1, 1, 2, -2.5, 1e-310, 1e300, 800, -800, np.inf], (2, WIDTH))
    for x, y in (draw.uniform(0.01, 60, (2, WIDTH)), draw.normal(0, 200, (2, WIDTH)), extremes):
        expected = Formulas([formula])({"x": x, "y": y})
        np.testing.assert_allclose(interpreted([formula], x, y), expected, rtol=1e-12, atol=1e-15)


def test_random_programs_with_shared_parts_and_reused_registers():
    x, y = np.random.default_rng(2).uniform(0.2, 1.8, (2, WIDTH))
    for seed in range(150):
        formulas = random_formulas(seed)
        expected = Formulas(formulas).stacked({"x": x, "y": y, "k": np.full(WIDTH, 0.7)}).T
        ordinary = np.abs(np.broadcast_to(expected.reshape(8, -1), (8, WIDTH))) < 1e6
        ours = interpreted(formulas, x, y)
        gaps = np.abs(
            ours[ordinary] - np.broadcast_to(expected.reshape(8, -1), ours.shape)[ordinary]
        )
        assert (gaps < 1e-6).all(), seed


@pytest.mark.parametrize("operation", OPERATIONS)
def test_each_derivative(operation):
    x = name("x")
    formula = applied(operation, lambda index: [x * x, x * 1.7 + 0.1, x * x * x][index])
    at = np.array([0.3, 0.9, 2.1])
    below, above = (Formulas([formula])({"x": at + step})[0] for step in (-1e-6, 1e-6))
    (exact,) = Formulas(derivatives([formula], "x"))({"x": at})
    np.testing.assert_allclose((above - below) / 2e-6, exact, rtol=1e-6, atol=1e-8)
