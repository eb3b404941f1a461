"""Symbolic expressions to machine code that works on eight replicates at once.

Emitting LLVM vectors directly compiles a model in a fraction of a second, and does not depend on an optimiser
choosing to vectorise. A kernel is void(states*, signals*, parameters*, out*, lanes), each array being [row][lane].
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import sympy as sp
from llvmlite import ir

from betatrace.engine.machine import WIDTH
from betatrace.errors import BetatraceError

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)
_INTRINSICS = {sp.exp: "exp", sp.log: "log", sp.sin: "sin", sp.cos: "cos", sp.Abs: "fabs"}
_FUSE = ("contract",)


class _Emitter:
    def __init__(self, builder: ir.IRBuilder, sources: dict[sp.Symbol, Any], lanes: Any, lane: Any) -> None:
        self.builder, self.sources, self.lanes, self.lane = builder, sources, lanes, lane
        self.values: dict[sp.Expr, Any] = {}

    def address(self, array: Any, row: int) -> Any:
        offset = self.builder.add(self.builder.mul(_INDEX(row), self.lanes), self.lane)
        return self.builder.bitcast(self.builder.gep(array, [offset]), _VECTOR.as_pointer())

    def call(self, name: str, *arguments: Any) -> Any:
        module, full = self.builder.module, f"llvm.{name}.v{WIDTH}f64"
        signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
        return self.builder.call(module.globals.get(full) or ir.Function(module, signature, full), arguments)

    def value(self, expression: sp.Expr) -> Any:
        if expression not in self.values:
            self.values[expression] = self._emit(expression)
        return self.values[expression]

    def _emit(self, expression: sp.Expr) -> Any:
        builder = self.builder
        if expression.is_number:
            return ir.Constant(_VECTOR, [float(expression) if expression.is_real else math.nan] * WIDTH)
        if expression.is_Symbol:
            source = self.sources[expression]
            return builder.load(self.address(*source), align=8) if isinstance(source, tuple) else self.value(source)
        if expression.is_Pow:
            return self._power(*expression.args)
        operands = [self.value(operand) for operand in expression.args]
        if expression.is_Add or expression.is_Mul:
            combine = builder.fadd if expression.is_Add else builder.fmul
            return reduce(lambda a, b: combine(a, b, flags=_FUSE), operands)
        if expression.func in (sp.Min, sp.Max):
            return reduce(lambda a, b: self.call("minimum" if expression.func is sp.Min else "maximum", a, b), operands)
        if expression.func is sp.Heaviside:
            zero = self.value(sp.S.Zero)
            return builder.select(builder.fcmp_ordered(">", operands[0], zero), self.value(sp.S.One), zero)
        if expression.func in _INTRINSICS:
            return self.call(_INTRINSICS[expression.func], *operands)
        raise BetatraceError(f"the model needs the function {expression.func}, which is not supported. Simplify it.")

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Any:
        if exponent.is_number and exponent.is_negative:
            return self.builder.fdiv(self.value(sp.S.One), self.value(base**-exponent))
        if exponent.is_Integer and exponent <= 8:
            return reduce(self.builder.fmul, [self.value(base)] * int(exponent))
        if exponent == sp.S.Half:
            return self.call("sqrt", self.value(base))
        return self.call("pow", self.value(base), self.value(exponent))


def add_kernel(
    module: ir.Module,
    name: str,
    arrays: Sequence[Sequence[sp.Symbol]],
    definitions: dict[sp.Symbol, sp.Expr],
    outputs: Sequence[sp.Expr],
) -> None:
    """`arrays` names the rows of the three input arrays, and `definitions` gives any other symbol."""
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [_DOUBLE.as_pointer()] * 4 + [_INDEX]), name)
    *inputs, out, lanes = function.args
    entry, loop, done = (function.append_basic_block(label) for label in ("entry", "loop", "done"))
    ir.IRBuilder(entry).branch(loop)
    builder = ir.IRBuilder(loop)
    lane = builder.phi(_INDEX)
    rows = {x: (array, row) for array, symbols in zip(inputs, arrays) for row, x in enumerate(symbols)}
    emitter = _Emitter(builder, definitions | rows, lanes, lane)
    for row, output in enumerate(outputs):
        builder.store(emitter.value(output), emitter.address(out, row), align=8)
    following = builder.add(lane, _INDEX(WIDTH))
    lane.add_incoming(_INDEX(0), entry)
    lane.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed("<", following, lanes), loop, done)
    ir.IRBuilder(done).ret_void()
