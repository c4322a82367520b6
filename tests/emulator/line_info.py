"""PTX that tells which Python function each instruction comes from, for profiles.

Numba gives each function a module of IR. Each gets debugging directives that name the function as their
file, and NVVM carries those through inlining into the `.loc` lines of the PTX.
"""

import re

from karvan.kernels.backends import cache
from tests.emulator.decoding import python_name

_CAPABILITY = 80
_DEFINITION = re.compile(r'^(define [^@]*@"([^"]+)".*)\n\{\n((?:.*\n)*?)\}', re.MULTILINE)
_FIRST_NODE = 1000  # above the numbers of the metadata that a module has


def ptx_with_line_info(modules: list[str]) -> bytes:
    annotated = [_annotated(module) for module in modules]

    def build() -> bytes:
        from karvan.kernels.backends.cuda.compiler import to_ptx

        return to_ptx(annotated, _CAPABILITY)

    return cache.cached("line-info", annotated, build)


def _annotated(module: str) -> str:
    nodes: list[str] = []

    def node(text: str) -> str:
        nodes.append(f"!{_FIRST_NODE + len(nodes)} = {text}")
        return f"!{_FIRST_NODE + len(nodes) - 1}"

    def file_of(symbol: str) -> str:
        return node(f'!DIFile(filename: "{python_name(symbol)}", directory: "")')

    version = node('!{i32 2, !"Debug Info Version", i32 3}')
    unit = node(
        f"distinct !DICompileUnit(language: DW_LANG_C_plus_plus, file: {file_of('module')}, "
        "isOptimized: true, emissionKind: DebugDirectivesOnly)"
    )
    no_type = node("!DISubroutineType(types: !{})")

    def annotate(definition: re.Match[str]) -> str:
        header, symbol, body = definition.groups()
        file = file_of(symbol)
        scope = node(
            f'distinct !DISubprogram(name: "{symbol}", linkageName: "{symbol}", scope: {file}, file: {file}, '
            f"line: 1, type: {no_type}, isDefinition: true, isOptimized: true, unit: {unit})"
        )
        lines = [
            f"{line}, !dbg {node(f'!DILocation(line: {number}, scope: {scope})')}" if line[0] == " " else line
            for number, line in enumerate(body.splitlines(), 1)
        ]
        return "\n".join([f"{header} !dbg {scope}", "{", *lines, "}"])

    module = _DEFINITION.sub(annotate, module)
    return "\n".join([module, f"!llvm.dbg.cu = !{{{unit}}}", f"!llvm.module.flags = !{{{version}}}", *nodes])
