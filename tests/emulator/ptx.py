"""Reads the text of a PTX module into functions, variables and statements."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

_HEADER = re.compile(
    r"\.(?P<kind>entry|func)\s*(?:\((?P<results>[^)]*)\))?\s*(?P<name>[\w$]+)\s*"
    r"(?:\((?P<parameters>[^)]*)\))?(?P<directives>[^{;]*)\{"
)
_FUNCTION_END = re.compile(r"\n\}\s*(?:\.|\Z)")
_VARIABLE = re.compile(
    r"\.(?P<space>param|local|shared)\s+(?:\.align (?P<alignment>\d+)\s+)?\.[a-z](?P<bits>\d+)\s+"
    r"(?:\.\w+\s+|\d+\s+)*(?P<name>[\w$]+)(?:\[(?P<length>\d*)\])?"
)
# A label, a source line, or anything up to a semicolon. Braces that open and close scopes are skipped.
_ITEM = re.compile(r"[\s{}]*(?:([\w$]+):|\.loc\s([^\n]*)|([^;]+);)")
_STATEMENT = re.compile(r"(?:@(\S+) )?(\S+) ?(.*)")
_OPERAND = re.compile(r"\{[^}]*\}|\([^)]*\)|[^,\s][^,]*")


class Variable(NamedTuple):
    space: str
    name: str
    size: int  # 0 for dynamic shared memory
    alignment: int


class Statement(NamedTuple):
    """Such as `@!%p1 ld.global.u32 %r1, [%rd2+8]`."""

    guard: str | None
    opcode: str
    operands: list[str]
    source: str = ""  # its function after those that it was inlined into, as `a/b/c`, if the module tells

    def __str__(self) -> str:
        return f"{f'@{self.guard} ' if self.guard else ''}{self.opcode} {', '.join(self.operands)}".strip()


@dataclass
class Function:
    name: str
    is_kernel: bool
    parameters: list[Variable]
    results: list[Variable]
    most_threads: int  # in a block
    variables: list[Variable] = field(default_factory=list)
    registers: set[str] = field(default_factory=set)  # `%r` stands for `%r0`, `%r1` and so on
    body: list[Statement | str] = field(default_factory=list)  # a string is a label


class Module(NamedTuple):
    functions: dict[str, Function]
    shared: list[Variable]  # declared outside the functions


def parse(text: str) -> Module:
    text = re.sub(r"//.*|\0", "", text)
    files = dict(re.findall(r'\.file\s+(\d+)\s+"(?:[^"]*/)?([^"]*)"', text))
    functions, outside, position = {}, [], 0
    while header := _HEADER.search(text, position):
        outside += _variables(text[position : header.start()])
        position = _FUNCTION_END.search(text, header.end()).start()
        functions[header["name"]] = _function(header, text[header.end() : position], files)
    return Module(functions, [variable for variable in outside if variable.space == "shared"])


def items_of(operand: str) -> list[str]:
    """The parts of `{a, b}`, `(a, b)` or `a|b`; or the operand itself."""
    return re.findall(r"[^\s,|(){}]+", operand)


def _variables(text: str | None) -> list[Variable]:
    variables = []
    for found in _VARIABLE.finditer(text or ""):
        item_bytes = int(found["bits"]) // 8
        length = 1 if found["length"] is None else int(found["length"] or 0)
        alignment = int(found["alignment"] or item_bytes)
        variables.append(Variable(found["space"], found["name"], item_bytes * length, alignment))
    return variables


def _function(found: re.Match[str], body: str, files: dict[str, str]) -> Function:
    bound = re.search(r"\.maxntid (\d+)", found["directives"])
    parameters, results = _variables(found["parameters"]), _variables(found["results"])
    function = Function(
        found["name"], found["kind"] == "entry", parameters, results, int(bound[1]) if bound else 1024
    )
    source, sources = "", {}
    for label, location, text in _ITEM.findall(body.rstrip("{} \t\n")):
        if label:
            function.body.append(label)
        elif location:
            own, *caller = re.findall(r"\d+ \d+ \d+", location)  # a file, line and column; and `inlined_at`
            source = sources[own] = "/".join([*map(sources.__getitem__, caller), files[own.split()[0]]])
        elif text.startswith(".reg"):
            function.registers.update(re.findall(r"(?<=[\s,])[%a-zA-Z_][\w$]*", text))
        elif text.startswith((".local", ".shared")):
            function.variables += _variables(text)
        elif not text.startswith("."):
            guard, opcode, operands = _STATEMENT.fullmatch(" ".join(text.split())).groups()
            function.body.append(Statement(guard, opcode, _OPERAND.findall(operands), source))
    return function
