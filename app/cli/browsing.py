"""The commands `list`, `blocks` and `new`."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import Plugins, load_plugins
from .terminal import print_table

STARTER = "pi_loop"


def list_diagrams() -> None:
    """List the shipped diagrams."""
    from blockstep.solver.read.documents import read_document
    from blockstep.solver.read.shipped import shipped

    rows = (
        [name, str(read_document(path).get("description", "")).partition("\n")[0]]
        for name, path in shipped().items()
    )
    print_table(["diagram", "description"], rows)


def blocks(
    type: Annotated[str | None, Argument(metavar="[TYPE]", help="A block type, such as Gain.")] = None,
    plugins: Plugins = None,
    markdown: Annotated[bool, Option("--markdown", help="Print the full reference as Markdown.")] = False,
) -> None:
    """List the block types, or describe one."""
    from blockstep.blocks.protocol.manual import manual
    from blockstep.blocks.protocol.reference import describe
    from blockstep.blocks.protocol.registry import block_type, block_types

    load_plugins(plugins)
    if markdown:
        print(manual(block_types().values() if type is None else [block_type(type)]))
        return
    if type is None:
        described = sorted(map(describe, block_types().values()), key=lambda block: block.family)
        print_table(
            ["type", "family", "does"], ([b.name, b.family, b.text.partition("\n")[0]] for b in described)
        )
        return
    block = describe(block_type(type))
    print(f"{block.name}\n\n{block.text}\n\nInputs:  {block.inputs}\nOutputs: {block.outputs}\n")
    print_table(["parameter", "default", "unit", "meaning"], block.parameters)


def new(
    name: Annotated[
        str, Argument(metavar="NAME", help="A shipped diagram to copy, or a name for a small new one.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write in.")] = Path(),
) -> None:
    """Write an editable copy of a shipped diagram, or a small diagram to start from."""
    from blockstep.blocks.protocol.errors import InputError, notify, suggest
    from blockstep.solver.read.shipped import shipped

    if name in shipped() and name != STARTER:
        source, target = shipped()[name].parent, out / name
        main = target / shipped()[name].name
    else:
        source = shipped()[STARTER]
        main = target = out / (name if name.endswith((".yaml", ".yml")) else f"{name}.yaml")
        if name != STARTER and (hint := suggest(name, shipped())).startswith("Did"):
            notify(f"no shipped diagram is named '{name}', so this is a small new one. {hint}")
    if target.exists():
        raise InputError(f"{target} exists already.", "Move it, or choose another folder with --out.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, copy_function=shutil.copyfile)
        else:
            shutil.copyfile(source, target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error}", "Choose another folder with --out.") from error
    print(f"Wrote {main}. Try: blockstep run {main}")
