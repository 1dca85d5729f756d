"""The evaluator under another optimiser: here the cross-entropy method, in a dozen lines."""

import numpy as np

import rkgpu

rng = np.random.default_rng(1)
jobs = [
    {"job": f"J{number}", "duration": rng.integers(5, 40), "due": rng.integers(20, 300)}
    for number in range(30)
]
shop = rkgpu.read(jobs, machines=2)
evaluate = rkgpu.Evaluator(shop)

means = np.full(evaluate.n_keys, 0.5)
deviations = np.full(evaluate.n_keys, 0.3)
for _ in range(100):
    keys = rng.normal(means, deviations, (2000, evaluate.n_keys)).clip(0, 1)
    elites = keys[np.argsort(evaluate(keys))[:100]]
    means = elites.mean(axis=0)
    deviations = 0.8 * deviations + 0.2 * elites.std(axis=0)

verdict = rkgpu.check(shop, evaluate.schedule(elites[0]))
assert verdict.ok and verdict.objective == evaluate(elites[:1])[0]
print("total tardiness", verdict.objective)
