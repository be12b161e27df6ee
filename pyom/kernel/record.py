"""Every kernel, as it starts, writes down its own call in a form that machine code can repeat.

A record is 64-bit words: the address of a function that repeats the call from the record, the number of words, and
then the arguments as Numba passes them. So nothing here needs to know how an array or a tuple is laid out.
"""

import ctypes
from typing import Any

from llvmlite import binding, ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

_MOST_WORDS, _HEADER, _SYMBOL = 2048, 2, "pyom_last_call"
_WORD = ir.IntType(64)
REPEATER = ir.FunctionType(ir.VoidType(), [_WORD.as_pointer()])

_last = (ctypes.c_int64 * _MOST_WORDS)()
binding.add_symbol(_SYMBOL, ctypes.addressof(_last))


def last_call() -> bytes:
    return ctypes.string_at(_last, 8 * _last[1])


def _word(builder: ir.IRBuilder, record: ir.Value, n: int, kind: ir.Type) -> ir.Value:
    return builder.bitcast(builder.gep(record, [_WORD(n)]), kind.as_pointer())


def _repeater(kernel: ir.Function) -> ir.Function:
    function = ir.Function(kernel.module, REPEATER, f"repeat.{kernel.name}")
    function.linkage = "internal"
    builder, (result, error, *arguments) = ir.IRBuilder(function.append_basic_block()), kernel.ftype.args
    unused = [builder.alloca(kind.pointee) for kind in (result, error)]
    values = [builder.load(_word(builder, function.args[0], n, kind)) for n, kind in enumerate(arguments, _HEADER)]
    builder.call(kernel, [*unused, *values], attrs=("noinline",))
    builder.ret_void()
    return function


class _RecordingLower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()  # type: ignore[no-untyped-call]
        if self.flags.forceinline:
            return
        arguments = self.call_conv.get_arguments(self.function)
        words = [_repeater(self.function), _WORD(_HEADER + len(arguments)), *arguments]
        assert len(words) <= _MOST_WORDS
        record = ir.GlobalVariable(self.module, _WORD, _SYMBOL)
        for n, value in enumerate(words):
            self.builder.store(value, _word(self.builder, record, n, value.type))


@register_pass(mutates_CFG=True, analysis_only=False)
class RecordingLowering(NativeLowering):
    _name = "pyom_recording_lowering"

    @property
    def lowering_class(self) -> Any:
        return _RecordingLower
