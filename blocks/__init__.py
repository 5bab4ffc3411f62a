"""What you need to write a block. The library's own blocks are in the modules beside this one."""

from .protocol import (
    Block,
    Bundle,
    Count,
    Equation,
    Matrix,
    NonNegative,
    Now,
    Number,
    ParameterError,
    Positive,
    Vector,
    param,
    register,
)
from .symbolic import Buffer, array, interpolate, linearized, scan, take, while_loop, zeros

__all__ = [
    "Block",
    "Buffer",
    "Bundle",
    "Count",
    "Equation",
    "Matrix",
    "NonNegative",
    "Now",
    "Number",
    "ParameterError",
    "Positive",
    "Vector",
    "array",
    "interpolate",
    "linearized",
    "param",
    "register",
    "scan",
    "take",
    "while_loop",
    "zeros",
]
