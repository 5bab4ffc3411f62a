"""Measured logs: files from instruments, spreadsheets and MATLAB, read as columns of numbers."""

from blockstep.blocks.logs.log import Log
from blockstep.blocks.logs.options import LogOptions
from blockstep.blocks.logs.reader import is_log, read_log

__all__ = ["Log", "LogOptions", "is_log", "read_log"]
