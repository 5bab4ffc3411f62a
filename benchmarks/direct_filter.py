"""The direct filter on one core, one sample at a time, against numpy. And what training costs.

python benchmarks/direct_filter.py
"""

import os
import resource
import tempfile
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before numpy starts its threads

import numpy as np

from blockstep.blocks.learned.direct import DirectFilter
from blockstep.blocks.learned.examples import Series, examples_of
from blockstep.blocks.learned.recipe import Recipe
from blockstep.solver.compile.machine import Machine
from blockstep.solver.compile.trace import trace
from blockstep.solver.model import Request, build
from blockstep.solver.run.single import simulate

PERIOD, HISTORY, SAMPLES = 200e-6, 20, 2000
INPUTS = ["duty", "v_out", "v_in"]
RECIPE = Recipe(inputs=INPUTS, target="i_in", sample_time=PERIOD, average=0.0, history=HISTORY)


def converter(samples, dwell, seed):
    changes = {"dwell": dwell, "solver.seed": seed, "solver.stop": samples * PERIOD, "solver.step": 50e-6}
    log = simulate(build(Request("converters/parts/bench.yaml", changes | {"solver.log_every": PERIOD})))[0]
    return Series(log.time, np.column_stack([log[name] for name in (*INPUTS, "i_in")]))


def white_noise(samples, dwell, seed):
    """The worst case: it fills all 60 dimensions evenly, so that few regressors can be skipped."""
    inputs = np.random.default_rng(seed).normal(size=(samples + 1, 3))
    return Series(PERIOD * np.arange(samples + 1), np.column_stack([inputs, np.tanh(inputs.sum(axis=1))]))


def fastest(work):
    times = []
    for _ in range(5):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return min(times), result


def with_blas(arrays, regressors, kind):
    """One matrix-vector product for all distances, and no array made in the loop."""
    points, targets = arrays["points"].astype(kind, order="F"), arrays["targets"].astype(kind)
    gamma, basis = kind(arrays["gamma"]), arrays["basis"]
    norms, (rises, sums) = np.sum((gamma * points) ** 2, axis=1), np.empty((2, len(targets)), kind)

    def estimate(regressor):
        point = ((regressor - arrays["center"]) @ basis).astype(kind)
        np.dot(points, -2 * gamma**2 * point, out=rises)
        np.add(np.add(rises, norms, out=rises), gamma**2 * (point @ point), out=rises)
        np.sqrt(np.abs(rises, out=rises), out=rises)
        return (np.add(targets, rises, out=sums).min() + np.subtract(targets, rises, out=sums).max()) / 2

    return fastest(lambda: np.array([estimate(regressor) for regressor in regressors]))


def in_the_loop(trained, test, folder):
    """The block in a compiled diagram. The time includes reading its inputs and logging."""
    trained.write(folder / "filter.npz")
    np.savez(folder / "test.npz", time=test.time, **dict(zip(INPUTS, test.values.T, strict=False)))
    sources = {name: {"type": "FromFile", "path": folder / "test.npz", "column": name} for name in INPUTS}
    diagram = {
        "blocks": sources | {"filter": {"type": "DirectFilter", "path": folder / "filter.npz"}},
        "connections": [f"{name} -> filter.{name}" for name in INPUTS],
        "log": {"estimate": "filter.estimate"},
    }
    model = build(Request(diagram))
    machine = Machine(trace(model))
    return fastest(lambda: simulate(model, machine=machine)[0]["estimate"])


def main():
    print(f"{'µs a sample, N = 10,000':26} blockstep  numpy float64  numpy float32  largest difference")
    for name, record, pca in [
        ("SEPIC", converter, None),
        ("SEPIC, PCA", converter, 0.99),
        ("white noise", white_noise, None),
    ]:
        examples = examples_of([record(10_000 + HISTORY - 2, [5e-3, 10e-3], 1)], RECIPE)
        trained = DirectFilter(epsilon=0.1292, pca=pca).fitted(examples, RECIPE)
        test = record(SAMPLES, [10e-3, 20e-3], 2)
        regressors = examples_of([test], RECIPE).regressors
        with tempfile.TemporaryDirectory() as folder:
            ours, estimates = in_the_loop(trained, test, Path(folder))
        ours /= len(estimates)
        (double, expected), (single, _) = (
            with_blas(trained.arrays, regressors, k) for k in (np.float64, np.float32)
        )
        rivals = (
            f"{1e6 * t:6.1f} {t / ours:5.1f}x" for t in (double / len(regressors), single / len(regressors))
        )
        label = f"{name}, {trained.arrays['points'].shape[1]} axes"
        difference = np.abs(estimates[HISTORY - 1 :] - expected).max()
        print(f"{label:26} {1e6 * ours:9.1f}  {'  '.join(rivals)}  {difference:18.1e}")

    for size in (10_000, 100_000):
        record = converter(size + HISTORY - 2, [5e-3, 10e-3], 1)
        began = time.process_time()
        DirectFilter(epsilon=0.1292).fitted(examples_of([record], RECIPE), RECIPE)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"training on N = {size:,}: {time.process_time() - began:.2f} s, peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
