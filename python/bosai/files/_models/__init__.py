"""Opening, checking and saving a model file."""

from ._checking import Model, validate, validate_stated
from ._errors import place_of
from ._loading import ModelSource, load_model, write_model
from ._toml import to_toml

__all__ = [
    "Model",
    "ModelSource",
    "load_model",
    "place_of",
    "to_toml",
    "validate",
    "validate_stated",
    "write_model",
]
