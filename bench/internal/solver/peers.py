"""Runs jobs with scikit-learn, SciPy or HiGHS: peers.py METHOD JOB...

Each job, and its answer on standard output, is JSON; see solver.go.
"""
import json
import sys
import time
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression

Vector = NDArray[np.float64]
Job = dict[str, Any]
Method = Callable[[str, Job, sparse.csr_matrix, Vector], Vector]

# The harness limits the time, so the iterations need no limit.
UNLIMITED = 10**7
# The most entries of a dense copy of the matrix: 2 GB.
MAX_DENSE = 250_000_000


class Reached(Exception):
    """Carries the first point that is near enough to the optimum."""


class Unsolved(Exception):
    """Carries the reason why a method gave no point."""


def stop_at(goal: float, at_zero: float) -> None:
    """Makes SciPy's minimize raise Reached once the objective is at most goal.

    Some versions of scikit-learn minimise a sum and others a mean. All start
    from 0, where the sum is at_zero, so the first value gives the scale.
    """
    minimize = optimize.minimize

    def watching(function: Any, start: Vector, **options: Any) -> Any:
        scale = 0.0

        def watched(x: Vector, *args: Any) -> tuple[float, Vector]:
            nonlocal scale
            value, gradient = function(x, *args)
            scale = scale or at_zero / value
            if scale * value <= goal:
                raise Reached(x.copy())
            return value, gradient

        return minimize(watched, start, **options)

    optimize.minimize = watching


def logistic(name: str, job: Job, a: sparse.csr_matrix, y: Vector) -> Vector:
    """Fits a ridge logistic regression, with two classes or more."""
    tol = job["tol"]
    if name == "lbfgs":
        stop_at(job["optimum"] * (1 + tol), y.size * np.log(np.unique(y).size))
        tol = 0
    model = LogisticRegression(
        solver=name, C=1 / job["l2"], tol=tol,
        fit_intercept=False, max_iter=UNLIMITED)
    try:
        return np.ravel(model.fit(a, y).coef_, order="F")
    except Reached as point:
        return np.asarray(point.args[0])


def linear_program(name: str, job: Job, cost: Vector, **rest: Any) -> Vector:
    """Calls HiGHS. With no tolerance or limit in the job, it uses its own."""
    kinds = ("primal_feasibility", "dual_feasibility", "ipm_optimality")
    options = {f"{kind}_tolerance": job["tol"] or None for kind in kinds}
    options["time_limit"] = job.get("limit_seconds")
    result = optimize.linprog(cost, method=name, options=options, **rest)
    if result.x is None:
        raise Unsolved(result.message)
    return np.asarray(result.x)


def minimax(name: str, job: Job, a: sparse.csr_matrix, y: Vector) -> Vector:
    """Minimises t over (t, x), subject to -t <= Ax - y <= t."""
    rows, cols = a.shape
    cost = np.zeros(1 + cols)
    cost[0] = 1
    sides = sparse.hstack([-np.ones((2 * rows, 1)), sparse.vstack([a, -a])])
    return linear_program(
        name, job, cost, A_ub=sides, b_ub=np.concatenate([y, -y]),
        bounds=(None, None))[1:]


def median(name: str, job: Job, a: sparse.csr_matrix, y: Vector) -> Vector:
    """Minimises sum(u + v)/2 subject to Ax + u - v = y and u, v >= 0."""
    rows, cols = a.shape
    cost = np.concatenate([np.zeros(cols), np.full(2 * rows, 0.5)])
    identity = sparse.identity(rows)
    return linear_program(
        name, job, cost, A_eq=sparse.hstack([a, identity, -identity]), b_eq=y,
        bounds=[(None, None)] * cols + [(0, None)] * (2 * rows))[:cols]


def nonnegative(
        name: str, job: Job, a: sparse.csr_matrix, y: Vector) -> Vector:
    """Minimises |Ax - y| subject to x >= 0."""
    if name == "trf":
        return np.asarray(optimize.lsq_linear(
            a, y, bounds=(0, np.inf), method=name, tol=job["tol"],
            lsmr_tol="auto", max_iter=UNLIMITED).x)
    if a.shape[0] * a.shape[1] > MAX_DENSE:
        raise Unsolved("nnls needs a dense matrix, and this one is too large")
    return np.asarray(optimize.nnls(a.toarray(), y, maxiter=UNLIMITED)[0])


METHODS: dict[str, Method] = {
    "logistic": logistic, "multinomial": logistic,
    "linf": minimax, "quantile": median}


def run(name: str, job: Job) -> dict[str, Any]:
    """Reads, solves, and returns the answer."""
    start = time.perf_counter()
    a, y = load_svmlight_file(job["file"], zero_based=False)
    loaded = time.perf_counter()
    answer: dict[str, Any] = {"read_seconds": loaded - start}
    method = nonnegative if job.get("nonnegative") else METHODS[job["loss"]]
    try:
        answer["coef"] = method(name, job, a, y).tolist()
    except Unsolved as reason:
        answer["failure"] = str(reason)
    answer["solve_seconds"] = time.perf_counter() - loaded
    return answer


if __name__ == "__main__":
    for request in sys.argv[2:]:
        print(json.dumps(run(sys.argv[1], json.loads(request))))
