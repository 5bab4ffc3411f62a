"""ASAM MDF files, through asammdf."""

from dataclasses import replace
from pathlib import Path

from blockstep.blocks.logs.arrays import array_columns, vector_column
from blockstep.blocks.logs.column import Column, Contents
from blockstep.blocks.logs.limits import check_size
from blockstep.blocks.logs.options import LogOptions
from blockstep.blocks.protocol.errors import InputError, Location


def read(path: Path, options: LogOptions) -> Contents:
    try:
        from asammdf import MDF
    except ImportError:
        raise InputError(
            "reading MDF files needs asammdf.",
            "Install it with: pip install 'blockstep[mdf]'",
            Location(path),
        ) from None
    columns: list[Column] = []
    with path.open("rb") as stream, MDF(stream) as file:
        check_size(sum(8 * g.channel_group.cycles_nr * len(g.channels) for g in file.groups), path)
        for number, group in enumerate(file.groups):
            if group.channel_group.cycles_nr:
                master = file.masters_db.get(number)
                # Without a master channel asammdf counts rows, which must not pass for seconds.
                clock = None
                if master is not None:
                    channel = group.channels[master]
                    clock = vector_column(channel.name, file.get_master(number), path, options)
                    clock.unit, clock.clock = file.get_channel_unit(group=number, index=master), clock
                    columns.append(clock)
                for index in range(len(group.channels)):
                    if index != master:
                        signal = file.get(group=number, index=index, ignore_invalidation_bits=True)
                        if signal.samples.dtype.kind == "S":  # States with names: keep their numbers.
                            signal = file.get(
                                group=number, index=index, raw=True, ignore_invalidation_bits=True
                            )
                        samples = signal.samples
                        if signal.invalidation_bits is not None and samples.dtype.kind in "biuf":
                            samples = samples.astype(float)
                            samples[signal.invalidation_bits] = float("nan")
                        found = array_columns(signal.name, samples, len(samples), path, options)
                        columns += [replace(column, unit=signal.unit, clock=clock) for column in found]
        return Contents(columns, [f"MDF {file.version}"])
