"""Compilation of a kernel's NVVM IR for the host processor, with the GPU's instructions as calls."""

import functools
import re
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from karvan.kernels.backends.arguments import ENTRY

_WAITS = {"bar.warp.sync": "barrier", "shfl.sync.i32": "shuffle"}
_REGISTERS = {"tid.x": "thread", "ctaid.x": "block"} | {
    f"{id}.{axis}": "zero" for id in ("tid", "ctaid") for axis in "yz"
}
_FOR_THE_GPU = re.compile(r'^(target |!nvvm|@"llvm\.used"|declare [^@]*@"llvm\.nvvm\.).*$', re.MULTILINE)
_DECLARATIONS = """
declare void @emulated_barrier(i32, i32)
declare {i32, i1} @emulated_shuffle(i32, i32, i32, i32, i32, i32)
declare i32 @emulated_thread()
declare i32 @emulated_block()
declare i32 @emulated_zero()
"""


class Site(NamedTuple):
    """A place in the code where lanes wait for each other."""

    kind: str
    function: str
    number: int  # among those of its kind in the function, from 0

    def __str__(self) -> str:
        return f"{self.kind} {self.number} of {self.function}"


class HostKernel(NamedTuple):
    engine: Any  # owns the code, whose `start(words)` runs one thread
    parameters: int
    max_threads: int  # in a block
    sites: list[Site]


def host_engine(module: Any) -> Any:
    """Compile a module without optimising, which is fastest and keeps each call at one depth of the stack."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    module.verify()
    machine = llvm.Target.from_default_triple().create_target_machine(opt=0, jit=True)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine


@functools.cache
def retarget(modules: tuple[str, ...]) -> HostKernel:
    sites = [Site("end", "the kernel", 0)]
    parameters = re.search(rf'define void @"{ENTRY}"\((.*)\)', modules[0])[1].split(", ")
    assert all(parameter.startswith("i64 ") for parameter in parameters), parameters
    linked = llvm.parse_assembly(_start_function(len(parameters)))
    for module in modules:
        linked.link_in(llvm.parse_assembly(_for_the_host(module, sites)))
    # The JIT would end the whole process on a name that it cannot find.
    unknown = [each.name for each in linked.functions if each.is_declaration]
    unknown = [name for name in unknown if not re.match(r"emulated_|llvm\.(?!nvvm)", name)]
    assert not unknown, f"the emulator lacks {unknown}"
    max_threads = int(re.search(r'!"maxntidx", i32 (\d+)', modules[0])[1])
    return HostKernel(host_engine(linked), len(parameters), max_threads, sites)


def _for_the_host(module: str, sites: list[Site]) -> str:
    """Replace the GPU's instructions by calls, and add the places where lanes wait to `sites`."""
    function = _python_name(re.search(r'^define [^@]*@"([^"]+)"', module, re.MULTILINE)[1])

    def replacement(call: re.Match[str]) -> str:
        if call[1] not in _WAITS:
            return f"@emulated_{_REGISTERS[call[1].removeprefix('read.ptx.sreg.')]}("
        kind = _WAITS[call[1]]
        sites.append(Site(kind, function, sum(site[:2] == (kind, function) for site in sites[first:])))
        return f"@emulated_{kind}(i32 {len(sites) - 1}, "

    first = len(sites)
    return re.sub(r'@"llvm\.nvvm\.([^"]+)"\(', replacement, _FOR_THE_GPU.sub("", module)) + _DECLARATIONS


def _python_name(mangled: str) -> str:
    """Return the last of the length-prefixed names in, say, _ZN6karvan4stepB2v7."""
    name, rest = mangled, mangled.removeprefix("_ZN")
    while counted := re.match(r"\d+", rest):
        end = counted.end() + int(counted[0])
        name, rest = rest[counted.end() : end], rest[end:]
    return name


def _start_function(count: int) -> str:
    loads = "\n".join(
        f"%place{k} = getelementptr i64, ptr %words, i64 {k}\n%word{k} = load i64, ptr %place{k}"
        for k in range(count)
    )
    words = ", ".join(f"i64 %word{k}" for k in range(count))
    return f"""
        declare void @{ENTRY}({", ".join(["i64"] * count)})
        define void @start(ptr %words) {{
            {loads}
            call void @{ENTRY}({words})
            ret void
        }}"""
