"""Eight sites fit one sparse model together. Each keeps its data and talks only to two neighbours."""

import numpy as np

from tripd_swarm.optim import L1, Edge, LeastSquares, Problem, tripd, tripd_dist

SITES, FEATURES, SAMPLES, PENALTY = 8, 40, 10, 4.0

rng = np.random.default_rng(0)
truth = np.zeros(FEATURES)
truth[[3, 17, 29]] = 2.0, -1.5, 1.0
A = rng.standard_normal((SITES, SAMPLES, FEATURES))  # no site has enough samples by itself
b = A @ truth + 0.05 * rng.standard_normal((SITES, SAMPLES))

sites = {i: Problem(f=LeastSquares(A[i], b[i]), g=L1(PENALTY / SITES)) for i in range(SITES)}
ring = [Edge(i, (i + 1) % SITES) for i in range(SITES)]  # x_i = x_j
result = tripd_dist(sites, ring, probabilities=0.5)

pooled = tripd(Problem(f=LeastSquares(A.reshape(-1, FEATURES), b.ravel()), g=L1(PENALTY)))
print(f"{result.status} after {result.iterations} rounds and {result.transmissions} messages")
print("features found:", np.flatnonzero(np.abs(result.x[0]) > 0.01).tolist())
print(
    f"furthest from the fit to the pooled data: {max(abs(x - pooled.x).max() for x in result.x.values()):.1e}"
)
