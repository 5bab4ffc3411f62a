"""What a block is. The library's blocks import all that they need from here and from `symbolic`."""

from .block import Block, Bundle, Timing, numbered
from .errors import InputError, ParameterError, notify
from .kinds import (
    Column,
    Count,
    Equation,
    File,
    Flag,
    Index,
    Integer,
    Matrix,
    Names,
    NonNegative,
    NonNegativeVector,
    Number,
    Positive,
    PositiveVector,
    Value,
    Vector,
)
from .now import Now
from .registry import register
from .spec import Spec, param

__all__ = [
    "Block",
    "Bundle",
    "Column",
    "Count",
    "Equation",
    "File",
    "Flag",
    "Index",
    "InputError",
    "Integer",
    "Matrix",
    "Names",
    "NonNegative",
    "NonNegativeVector",
    "Now",
    "Number",
    "ParameterError",
    "Positive",
    "PositiveVector",
    "Spec",
    "Timing",
    "Value",
    "Vector",
    "notify",
    "numbered",
    "param",
    "register",
]
