from functools import partial

import numpy as np
import pyproximal
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from tripd_swarm import optim
from tripd_swarm.optim import Block, Edge, Problem

NAN, EYE = float("nan"), np.eye(2)
TERMS = {"f": optim.SquaredDistance([1, 2]), "h": optim.L1()}
PROBLEM = Problem(**TERMS)
problem = partial(Problem, **TERMS)
tripd = partial(optim.tripd, problem=PROBLEM)
blockwise = partial(optim.tripd_bc, PROBLEM, blocks=[Block([0], [0]), Block([1], [1])])
dist = partial(
    optim.tripd_dist, problems=dict.fromkeys("abc", PROBLEM), edges=[Edge("a", "b"), Edge("b", "c")]
)
qp = partial(optim.solve_qp, P=EYE, q=[1, 1], A=EYE, l=[0, 0], u=[1, 1])


class Short(optim.Function):
    def prox(self, v, step):
        return v[1:]


def with_edge(**fields):
    return dist(edges=[Edge("a", "b"), Edge(**{"i": "b", "j": "c"} | fields)])


CASES = [
    (problem, {"L": np.ones((2, 3))}, "f takes .* but L"),
    (problem, {"L": [1, 2]}, "L must be a matrix"),
    (problem, {"L": [[1, NAN]]}, "L contains NaN"),
    (problem, {"L": sparse.eye(200) * NAN}, "L contains NaN"),
    (problem, {"L": 1j * EYE}, "L must be real"),
    (problem, {"L": LinearOperator((2, 2), lambda x: x, dtype=float)}, "L needs an rmatvec"),
    (problem, {"L": LinearOperator((2, 2), lambda x: x, lambda u: -u, dtype=float)}, "L.rmatvec is not"),
    (problem, {"L": EYE, "h": None}, "L is given without an h"),
    (problem, {"L": EYE, "h": optim.Box([0, 0, 0])}, "h takes 3"),
    (problem, {"f": None}, "size is needed"),
    (problem, {"f": optim.L1([1, 1])}, "f cannot be used.*no gradient"),
    (problem, {"f": pyproximal.L1(), "beta": 1, "size": 2}, "f cannot be used.*no gradient"),
    (problem, {"f": pyproximal.L2(), "size": 2}, "beta is needed"),
    (problem, {"g": optim.L1}, "g must be a Function"),
    (problem, {"g": Short()}, "g returns shape"),
    (problem, {"g": optim.Function()}, "g cannot be used"),
    (problem, {"h": optim.GroupL2(components=3)}, "h cannot be used"),
    (problem, {"Q": [[1, 2], [2, 1]]}, "Q must be positive definite"),
    (problem, {"beta": -1}, "beta must be positive"),
    (optim.Box, {"lower": 1, "upper": 0}, "lower and upper"),
    (optim.Box, {"lower": [0, 0], "upper": [1, 1, 1]}, "upper must have 2"),
    (optim.L1, {"weight": [1, -1]}, "weight must be at least 0"),
    (optim.Hinge, {"labels": [0, 1]}, "labels"),
    (optim.HalfSpace, {"a": [0, 0], "b": 1}, "a must not be zero"),
    (optim.AffineSet, {"A": [[1, 1], [2, 2]], "b": [1, 3]}, "b is not in the range"),
    (optim.Quadratic, {"P": [[1, 2], [2, 1]]}, "P must be positive semidefinite"),
    (optim.SeparableSum, {"functions": [optim.L1()]}, "sizes"),
    (tripd, {"problem": optim.L1()}, "problem must be a Problem"),
    (tripd, {"x0": [1, 2, 3]}, "x0 must have 2"),
    (tripd, {"u0": [1, NAN]}, "u0 contains NaN"),
    (tripd, {"gamma": 0}, "gamma must be positive"),
    (tripd, {"gamma": 2.5}, "gamma and the curvature of f are too large"),
    (tripd, {"sigma": [[1, 1], [0, 1]]}, "sigma must be symmetric"),
    (tripd, {"relaxation": 2}, "relaxation"),
    (tripd, {"tolerance": NAN}, "tolerance contains NaN"),
    (tripd, {"max_iterations": 0}, "max_iterations"),
    (tripd, {"callback": 3}, "callback"),
    (blockwise, {"blocks": [Block([0, 1], [0])]}, r"blocks .* u\[1\] is in 0"),
    (blockwise, {"blocks": [Block([0, 1], [0, 1]), Block([1])]}, r"blocks .* x\[1\] is in 2"),
    (blockwise, {"blocks": [Block([0, 2], [0, 1])]}, r"blocks\[0\].x"),
    (blockwise, {"activation": "all"}, "activation"),
    (blockwise, {"probabilities": [0.5, 0]}, r"probabilities must lie in \(0, 1\]"),
    (blockwise, {"probabilities": 0.4, "activation": "single"}, "probabilities must add up to 1"),
    (blockwise, {"probabilities": lambda _: 0.5}, "least_probability is needed"),
    (blockwise, {"probabilities": lambda _: 0.5, "least_probability": 0.25}, "least_probability must exceed"),
    (blockwise, {"probabilities": lambda k: 1 / k, "least_probability": 0.3}, r"probabilities\(4\)"),
    (blockwise, {"gamma": [[0.2, 0.1], [0.1, 0.2]]}, "gamma must be a number or a diagonal"),
    (blockwise, {"seed": -1}, "seed"),
    (dist, {"edges": [Edge("a", "b")]}, "edges leave the graph disconnected.*'c'"),
    (dist, {"problems": {}}, "problems"),
    (dist, {"probabilities": 1.5}, r"probabilities must lie in \(0, 1\]"),
    (dist, {"probabilities": {"a": 0.5, "b": 0.5}}, "probabilities has no entry for agent 'c'"),
    (dist, {"rates": [1, 0, 1]}, "rates must be positive"),
    (dist, {"rates": 1, "probabilities": 1}, "probabilities or rates"),
    (dist, {"tau": {"b": 2.0}}, "tau, sigma and kappa of agent 'b' are too large"),
    (dist, {"x0": {"z": 0}}, "x0 has an entry for 'z'"),
    (with_edge, {"j": "z"}, r"edges\[1\] ends at 'z'"),
    (with_edge, {"j": "b"}, r"edges\[1\] joins 'b' to itself"),
    (with_edge, {"j": "a"}, r"edges\[1\] joins .* again"),
    (with_edge, {"A_ij": np.eye(3)}, r"edges\[1\].A_ij has 3 columns"),
    (with_edge, {"A_ji": [[1, 1]]}, r"edges\[1\].A_ji has 1 rows"),
    (with_edge, {"b": [NAN, 0]}, r"edges\[1\].b contains NaN"),
    (with_edge, {"kappa": -1}, r"edges\[1\].kappa must be positive"),
    (qp, {"P": np.eye(3)}, "P must have shape"),
    (qp, {"P": [[1, 1], [0, 1]]}, "P must be symmetric"),
    (qp, {"P": np.diag([1e6, -1e-6])}, "P must be positive semidefinite"),
    (qp, {"P": EYE * NAN}, "P contains NaN"),
    (qp, {"q": [1, np.inf]}, "q contains infinity"),
    (qp, {"q": EYE}, "q must be a vector"),
    (qp, {"A": np.ones((2, 3))}, "A must have 2 columns"),
    (qp, {"A": None}, "l must have an entry for each of the 0 rows of A"),
    (qp, {"l": [0]}, "l must have an entry for each of the 2 rows"),
    (qp, {"u": [1, NAN]}, "u contains NaN"),
    (qp, {"time_limit": -1}, "time_limit"),
]


@pytest.mark.parametrize(("call", "arguments", "message"), CASES, ids=[case[2] for case in CASES])
def test_bad_input_is_refused_by_name(call, arguments, message):
    with pytest.raises(ValueError, match=message):
        call(**arguments)
