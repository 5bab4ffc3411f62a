"""Translating a program into LLVM's language: the functions setup, advance and finish.

Nothing that a user wrote appears in the text: it holds only operations, numbers and positions in memory.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from blockstep.blocks.symbolic.loops import Loop
from blockstep.blocks.symbolic.node import Node, as_node

from .elementary import EXPANSIONS
from .instructions import Operand, Writer, constant
from .plan import FREE, Chunk, plan
from .program import Guard, Program, Store
from .storage import Place, Storage

_ATTRIBUTES = 'attributes #0 = { nounwind "prefer-vector-width"="512" "min-legal-vector-width"="512" }'


class Translation:
    def __init__(self, program: Program, lanes: int) -> None:
        self.program, self.plan = program, plan(program)
        self.varying = self.plan.varying if lanes > 1 else set()
        self.writer = Writer(lanes)
        self.storage = Storage(self.writer)
        self.outside: set[Node] = set()  # the tables and calls whose addresses stand in the text
        self._known: dict[Node, Any] = {}

        self._function("setup", self.plan.setup)
        self._advance()
        self._function("finish", self.plan.finish)
        for group in (program.inputs, program.states):
            for node in group.values():
                self.place(node)
        self.text = "\n".join([*self.writer.lines, *self.writer.declarations.values(), _ATTRIBUTES])

    def _function(self, name: str, chunks: list[Chunk]) -> None:
        self.writer.do(f"define void @{name}(ptr noalias %memory) #0 {{")
        for chunk in chunks:
            self._chunk(chunk, {})
        self.writer.do("ret void\n}")

    def _advance(self) -> None:
        """The time loop. Each rate counts down to its next hit."""
        w, guards = self.writer, list(dict.fromkeys(chunk.guard for chunk in self.plan.step))
        w.do("define void @advance(ptr noalias %memory, ptr noalias %log, i64 %start, i64 %stop) #0 {")
        countdowns = {guard: w.let("alloca i64") for guard in guards if guard.period > 1}
        for guard, cell in countdowns.items():
            ahead = w.let(f"add i64 %start, {guard.period - 1 - guard.offset}")
            left = w.let(f"sub i64 {guard.period - 1}, {w.let(f'urem i64 {ahead}, {guard.period}')}")
            w.do(f"store i64 {left}, ptr {cell}")
        with w.repeat("%start", "%stop") as (tick, _):
            self.storage.store(self.place(self.program.tick), Operand(w.let(f"sitofp i64 {tick} to double")))
            if (log := self.program.log) is not None:
                row = w.let(f"udiv i64 {tick}, {self.program.log_every}")
                self.storage.places[log] = self.storage.indexed(
                    Place("%log", 0, w.lanes > 1), row, log.length
                )
            hits = {guard: self._hit(guard, tick, countdowns.get(guard)) for guard in guards}
            for chunk in self.plan.step:
                self._chunk(chunk, hits)
        w.do("ret void\n}")

    def _hit(self, guard: Guard, tick: str, countdown: str | None) -> str | None:
        w = self.writer
        if guard.window is not None:
            return w.let(
                f"icmp ult i64 {w.let(f'sub i64 {tick}, {guard.window.start}')}, {len(guard.window)}"
            )
        if countdown is None:
            return None
        left = w.let(f"load i64, ptr {countdown}")
        hit = w.let(f"icmp eq i64 {left}, 0")
        following = w.let(f"select i1 {hit}, i64 {guard.period - 1}, i64 {w.let(f'sub i64 {left}, 1')}")
        w.do(f"store i64 {following}, ptr {countdown}")
        return hit

    @contextmanager
    def _scope(self) -> Iterator[None]:
        outer, self._known = self._known, dict(self._known)
        with self.writer.scope():
            yield
        self._known = outer

    def _chunk(self, chunk: Chunk, hits: dict[Guard, str | None]) -> None:
        hit = hits.get(chunk.guard)
        self.writer.enter(self.writer.label())
        with self.writer.only_if(hit) if hit else nullcontext(), self._scope():
            for step in chunk.steps:
                if isinstance(step, Store):
                    self._store(step)
                    continue
                value = self._known[step] = self._compute(step)
                if step in self.plan.homes:
                    self.storage.store(self.storage.allocate(1, step in self.varying, step), value)

    def _store(self, store: Store) -> None:
        target = self.place(store.target)
        if store.row is not None:
            target = self.storage.row(target, self.value(store.row), store.width)
        self._put(self.storage.moved(target, store.position), store.value)

    def _put(self, target: Place, node: Node) -> None:
        if node.length:
            self.storage.copy(target, self.place(node), node.length)
        else:
            self.storage.store(target, self.value(node))

    def value(self, node: Node) -> Operand:
        if node not in self._known:
            at_home = node in self.plan.homes
            self._known[node] = (
                self.storage.load(self.storage.places[node]) if at_home else self._compute(node)
            )
        return self._known[node]  # type: ignore[no-any-return]

    def place(self, node: Node) -> Place:
        if node in self._known:
            return self._known[node]  # type: ignore[no-any-return]
        if node.op == "data":
            self.outside.add(node)
            return Place(f"inttoptr (i64 {node.info.ctypes.data} to ptr)")
        if node.op == "slice":
            return self.storage.moved(self.place(node.args[0]), node.info)
        if node.op == "row":
            self._known[node] = self.storage.row(
                self.place(node.args[0]), self.value(node.args[1]), node.length
            )
            return self.place(node)
        return self.storage.allocate(node.length, node in self.varying, node)

    def _compute(self, node: Node) -> Any:
        if node.op == "const":
            return constant(node.info)
        if node.op == "pattern":
            return Operand(str(node.info), "i64")
        if node.op == "item":
            return self.storage.load(self.storage.moved(self.place(node.args[0]), node.info))
        if node.length:
            return self._array(node)
        args = [self.value(arg) for arg in node.args]
        if node.op in EXPANSIONS:
            return self._expanded(as_node(EXPANSIONS[node.op](*node.args)))
        return self.writer.operation(node.op, args)

    def _expanded(self, node: Node) -> Operand:
        """Part of an elementary function. The plan does not know of it, so it is never read from a home."""
        if node not in self._known:
            args = [self._expanded(arg) for arg in node.args]
            self._known[node] = self.writer.operation(node.op, args) if args else self._compute(node)
        return self.value(node)

    def _is_wide(self, node: Node) -> bool:
        if not node.loops:
            return node in self.varying
        return (
            (self.place(node).wide or bool(self.place(node).spread)) if node.length else self.value(node).wide
        )

    def _array(self, node: Node) -> Place:
        place = self.storage.allocate(
            node.length, any(map(self._is_wide, node.args)), None if node.loops else node
        )
        if node.op == "loop":
            self._loop(node.info, self.place(node.args[0]), place)
        elif node.op == "call":
            self._call(node, place)
        else:
            position = 0
            for piece in node.args:
                self._put(self.storage.moved(place, position), piece)
                position += piece.length or 1
        return place

    def _loop(self, loop: Loop, first: Place, place: Place) -> None:
        w, storage = self.writer, self.storage
        carried, width = loop.carried.length, loop.result.length - loop.carried.length
        storage.copy(place, first, carried)
        with w.repeat(0, loop.turns) as (turn, after), self._scope():
            if loop.early:
                going = w.convert(storage.load(place), "i1", place.wide).text
                if place.wide:
                    mask = w.let(f"bitcast {w.type('i1', True)} {going} to i{w.lanes}")
                    going = w.let(f"icmp ne i{w.lanes} {mask}, 0")
                w.do(f"br i1 {going}, label %{(body := w.label())}, label %{after}\n{body}:")
            self._known.update({loop.carried: place, loop.counter: storage.allocate(1, False)})
            storage.store(self.place(loop.counter), Operand(w.let(f"sitofp i64 {turn} to double")))
            for inner in loop.body:
                if inner.op not in FREE:
                    self._known[inner] = self._compute(inner)
            result = self.place(loop.result)
            row = storage.indexed(storage.moved(place, carried), turn, width)
            storage.copy(row, storage.moved(result, carried), width)
            storage.copy(place, result, carried)

    def _call(self, node: Node, outputs: Place) -> None:
        storage, (inputs, table) = self.storage, node.args
        self.outside.add(node)
        function = ctypes.cast(node.info.entry, ctypes.c_void_p).value

        def call(given: Place, results: Place) -> None:
            arrays = ((given, inputs.length), (results, node.length), (self.place(table), table.length))
            listed = ", ".join(f"ptr {storage.address(place)}, i64 {size}" for place, size in arrays)
            self.writer.do(f"call void inttoptr (i64 {function} to ptr)({listed})")

        if not outputs.wide:
            return call(self.place(inputs), outputs)
        given, results = storage.allocate(inputs.length, False), storage.allocate(node.length, False)
        with self.writer.repeat(0, self.writer.lanes) as (lane, _):
            storage.copy_lane(given, self.place(inputs), inputs.length, lane)
            call(given, results)
            storage.copy_lane(outputs, results, node.length, lane)
        return None
