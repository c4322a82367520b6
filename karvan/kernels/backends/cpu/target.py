"""The processor that CPU kernels are compiled for."""

import functools
from typing import Any

import llvmlite.binding as llvm


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, processor, features = host_processor()
    return llvm.Target.from_triple(triple).create_target_machine(processor, features, opt=3, jit=True)


@functools.cache
def host_processor() -> tuple[str, str, str]:
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
