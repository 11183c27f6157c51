"""Opening, checking and saving a model file."""

from ._loading import Model, ModelSource, load_model, place_of, validate, write_model

__all__ = ["Model", "ModelSource", "load_model", "place_of", "validate", "write_model"]
