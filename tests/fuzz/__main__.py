"""python -m tests.fuzz HARNESS CORPUS_FOLDER [libFuzzer's options]"""

import importlib
import sys
import tempfile
from pathlib import Path

import atheris

name, corpus = sys.argv.pop(1), Path(sys.argv[1])
with atheris.instrument_imports(include=["araext"]):
    import araext

    for public in araext.__all__:  # Most load on first use.
        getattr(araext, public)
harness = importlib.import_module(f"tests.fuzz.{name}")

corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(harness.seeds()):
    (corpus / f"seed-{number}").write_bytes(seed)


def feed(data):
    with tempfile.TemporaryDirectory() as folder:
        harness.feed(data, Path(folder))


atheris.Setup(sys.argv, feed)
atheris.Fuzz()
