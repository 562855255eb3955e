"""What the tests of simulations share."""

import araext

REGULAR = araext.Ensemble("LDPC", {3: 1.0}, {6: 1.0})
ENSEMBLE = araext.ensemble("ARA-SM", p=0.5)
CODE = ENSEMBLE.code(512, seed=1)
ENDLESS = 10**12  # Trials.


def once(condition, action):
    """A `progress` function that acts when the points first meet the condition."""

    def progress(points):
        if not progress.acted and condition(points):
            progress.acted = True
            action()

    progress.acted = False
    return progress


def under_way(points):
    return all(point.trials for point in points)


def counts(point):
    return point.p, point.trials, point.failures, point.bit_erasure_rate
