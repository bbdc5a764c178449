"""The ways of naming a dance, by name. Importing this does not import them."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tagger.methods.protocol import Method

DEFAULT_METHOD = "joint"
_HOMES = {
    "joint": ("joint.method", "Joint"),
    "schuller": ("schuller", "Schuller"),
    "dixon": ("dixon", "DixonAutocorrelation"),
    "dixon-ioi": ("dixon", "DixonIntervals"),
    "peeters": ("peeters", "Peeters"),
    "jensen": ("jensen", "Jensen"),
    "deep-rhythm": ("deep_rhythm.method", "DeepRhythm"),
}
METHOD_NAMES = tuple(_HOMES)
RULE_BASED = ("dixon", "dixon-ioi")


def get_method(name: str) -> "Method":
    module, method = _HOMES[name]
    return getattr(import_module(f"tagger.methods.{module}"), method)()
