"""From one of the paper's ensembles to a plotted curve. Needs the `research` extra.

python examples/erasure_curve.py curve.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import araext

if len(sys.argv) != 2:
    sys.exit(__doc__)

ensemble = araext.ensemble("ARA-SM", p=0.5)
code = ensemble.code(n=2048, seed=1)
print(f"design rate {ensemble.rate:.3f}, threshold {ensemble.threshold():.3f}")
print(f"drawn code: k = {code.k}, n = {code.n}, rate {code.rate:.3f}")

for method in ("peeling", "ml"):
    points = araext.simulate(code, p=np.linspace(0.44, 0.54, 11), trials=500, method=method)
    points = [point for point in points if point.failures]
    p = [point.p for point in points]
    plt.semilogy(p, [point.word_erasure_rate for point in points], "o-", label=method)
    plt.fill_between(p, *np.transpose([point.interval for point in points]), alpha=0.2)

plt.axvline(1 - code.rate, color="gray", linestyle=":", label="capacity")
plt.xlabel("erasure probability")
plt.ylabel("word erasure rate, with its 95% interval")
plt.legend()
plt.savefig(sys.argv[1])
