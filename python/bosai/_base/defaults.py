"""Defaults that the library and the command share. This module imports nothing, so help comes quickly."""

DEFAULT_SEED = 1984
DEFAULT_CONFIDENCE = 0.9
DEFAULT_DEFERRED_SHARE = 0.75
DEFAULT_TMAX_MIN = 60.0
DEFAULT_FIRE_ERROR = 0.005
DEFAULT_PLANT_ERROR = 0.01
DEFAULT_BIN_DAYS = 100.0
DEFAULT_SPARES_ERROR = 0.01
