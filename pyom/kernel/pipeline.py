"""Our changes to Numba's compiler. Two let a plainly written stencil loop vectorise, and one lets calls be replayed."""

from typing import Any

from numba.core import ir, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import LoweringPass, register_pass
from numba.core.typed_passes import IRLegalization, NativeLowering

from pyom.kernel.record import RecordingLowering


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(LoweringPass):
    """Treat computed array indices as unsigned.

    Numba otherwise tests `i - 1` for being negative at every access, and the loop stays scalar.
    """

    _name = "pyom_unsigned_indices"

    def __init__(self) -> None:
        LoweringPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for node, call in list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or (isinstance(node, ir.Expr) and node.op == "getitem")
            if indexes and isinstance(call.args[0], types.Array):
                array, index, *value = call.args
                del state.calltypes[node]
                state.calltypes[node] = call.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.Integer):
        return types.uintp
    if isinstance(index, types.BaseTuple) and all(isinstance(part, types.Integer) for part in index.types):
        return types.UniTuple(types.uintp, len(index.types))
    return index


class KernelCompiler(CompilerBase):
    """Numba's usual pipeline, with unsigned indices, arguments that do not overlap, and a record of each call."""

    def define_pipelines(self) -> list[Any]:
        # Not for inlined pieces: their many small scopes would hide the kernel's own from the optimiser.
        self.state.flags.noalias = not self.state.flags.forceinline
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(UnsignedIndices, IRLegalization)
        passes.passes = [(RecordingLowering if each is NativeLowering else each, says) for each, says in passes.passes]
        passes.finalize()
        return [passes]
