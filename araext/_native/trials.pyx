"""The trial loop of a simulation."""

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from . cimport core, engine
from .engine cimport Code
from .graphs cimport Recipe

import numpy as np

cdef tuple PACES = ("quickest", "singly", "in bundles")  # In the order of ara_pace.


cdef core.ara_channel as_channel(odds) except *:
    cdef core.ara_channel channel
    channel.erase[0], channel.erase[1], channel.leave[0], channel.leave[1], channel.start_bad = odds
    return channel


def draw_trial(channel, uint64_t seed, uint64_t trial, uint32_t n):
    """Return a trial's erasure mask and the seed of its graph."""
    cdef core.ara_channel c = as_channel(channel)
    cdef bytes erased = PyBytes_FromStringAndSize(NULL, n)
    graph_seed = engine.draw_trial(&c, seed, trial, n, <uint8_t *>PyBytes_AsString(erased))
    return np.frombuffer(erased, np.bool_), graph_seed


def run_trials(subject, channel, bint peeling, uint32_t max_inactivations, uint64_t seed,
               uint64_t first_trial, uint32_t count, str pace="quickest"):
    """Return one row per trial: k, the missing message symbols, and 1 if the limit stopped it.

    `channel` has the five fields of `ara_channel`, in order. Tests force a `pace`.
    """
    cdef core.ara_experiment experiment
    memset(&experiment, 0, sizeof(experiment))
    if isinstance(subject, Recipe):
        experiment.recipe = &(<Recipe>subject).recipe
    elif isinstance(subject, Code):
        experiment.code = (<Code>subject).get()
    else:
        raise TypeError(f"subject must be a Code or a Recipe, got {type(subject).__name__}")
    experiment.channel = as_channel(channel)
    experiment.method = engine.solver_options(peeling, max_inactivations).method
    experiment.max_inactivations, experiment.seed = max_inactivations, seed
    experiment.pace = <core.ara_pace><int>PACES.index(pace)

    if count > core.ARA_MAX_ID_COUNT:
        raise ValueError(f"count must be at most {core.ARA_MAX_ID_COUNT:,}, got {count:,}")
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, count * sizeof(core.ara_outcome))
    cdef core.ara_outcome *outcome = <core.ara_outcome *>PyBytes_AsString(packed)
    engine.run_trials(&experiment, first_trial, count, outcome)
    return np.frombuffer(packed, np.uint32).reshape(count, 3)
