"""A shorter way through numba's compiler, for kernels.

A kernel has no closures, `with` blocks or array expressions, and frees nothing. So most of numba's
passes have nothing to do, yet each analyses the whole function again. This file leaves them out.
"""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.lowering import Lower

_ENTRIES = types.int64, types.float64
"""The types that are stored in an array just as they are held in a register, unlike booleans."""


class _DirectIndexing(Lower):  # type: ignore[misc]
    """Reaches an entry of a contiguous array in a few instructions, where numba emits some fifty.

    Both give the same machine code, but LLVM is slow to parse and remove the extra instructions.
    """

    def _address(self, array: Any, index: Any) -> Any:
        """The address of `array[index]`, or None if numba's own indexing has to be used."""
        kind, indexed_by, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        is_tuple = isinstance(indexed_by, types.BaseTuple)
        axes = list(indexed_by) if is_tuple else [indexed_by]
        if not (isinstance(kind, types.Array) and kind.layout == "C" and kind.dtype in _ENTRIES):
            return None
        if len(axes) != kind.ndim or any(types.unliteral(x) != types.int64 for x in axes):
            return None
        if self.context.enable_boundscheck:
            return None
        model, fields = self.context.data_model_manager[kind], self.loadvar(array.name)
        places, offset = self.loadvar(index.name), None
        for axis in range(kind.ndim):
            place = builder.extract_value(places, axis) if is_tuple else places
            length = builder.extract_value(fields, [model.get_field_position("shape"), axis])
            from_the_end = builder.icmp_signed("<", place, place.type(0))
            place = builder.select(from_the_end, builder.add(place, length), place)
            offset = builder.add(builder.mul(offset, length), place) if axis else place
        return builder.gep(model.get(builder, fields, "data"), [offset])

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_getitem(kind, expression, array, index, call)
        entry = self.builder.load(address)
        return self.context.cast(self.builder, entry, self.typeof(array.name).dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_setitem(array, index, value, call)
        kinds = self.typeof(value.name), self.typeof(array.name).dtype
        entry = self.context.cast(self.builder, self.loadvar(value.name), *kinds)
        return self.builder.store(entry, address)


@register_pass(mutates_CFG=False, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "tcdesign_lowering"
    lowering_class = _DirectIndexing


class KernelCompiler(CompilerBase):  # type: ignore[misc]
    """Runs only the passes that a kernel needs. It omits the one that frees dead variables."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for each in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            _Lowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(each)
        passes.finalize()
        return [passes]
