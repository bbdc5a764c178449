"""Importing this loads all that a worker needs. See launcher.py."""

import gc
from importlib import import_module

# Modules live for good, so looking for garbage among them is wasted, now and at exit.
gc.disable()
try:
    for name in (
        "tagger.cli",
        "tagger.analysis.analyser",
        "tagger.library.scanning.worker",
        "joblib",
    ):
        import_module(name)
finally:
    gc.freeze()
    gc.enable()
