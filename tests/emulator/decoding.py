"""Turns a kernel of a PTX module, with the functions that it calls, into instructions for the core."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from tests.emulator.control_flow import in_convergent_order
from tests.emulator.native import enumeration, ffi
from tests.emulator.opcodes import OPERATIONS, meaning_of
from tests.emulator.ptx import Function, Module, Statement, Variable, items_of

_REGISTERS = enumeration("Register")
_SPECIAL_REGISTERS = {
    **{f"%{name}.x": _REGISTERS[name] for name in ("tid", "ntid", "ctaid", "nctaid")},
    **{f"%{name}": _REGISTERS[name] for name in ("laneid", "dynamic_smem_size")},
}
# Grids and blocks have one dimension.
_FIXED_VALUES = {
    **{f"%{name}.{axis}": 0 for name in ("tid", "ctaid") for axis in "yz"},
    **{f"%{name}.{axis}": 1 for name in ("ntid", "nctaid") for axis in "yz"},
    "WARP_SZ": 32,
}
_WARP_COLLECTIVES = "warp_barrier", "shuffle", "vote", "redux", "match"
_ADDRESS = re.compile(r"\[([^+\]]+)(?:\+(-?\d+))?\]")


class Site(NamedTuple):
    """A place in the code where lanes wait for each other."""

    kind: str  # warp_barrier, block_barrier, shuffle, vote, redux, match or exit
    function: str  # of the PTX, which holds all that was inlined into it
    number: int  # among those of its kind in the function, from 0

    def __str__(self) -> str:
        return "the end" if self.kind == "exit" else f"{self.kind} {self.number} of {self.function}"


@dataclass(frozen=True, eq=False)
class Kernel:
    """A place is an index into `code` and `statements`."""

    name: str
    code: Any
    statements: list[Statement]  # each with its `source`
    sites: dict[int, Site]  # by place
    entry: int
    constants: Any
    registers: int
    parameters: list[tuple[int, int]]  # the offset and size of each
    local_bytes: int
    static_shared_bytes: int
    most_threads: int


class _UnsupportedError(Exception):
    pass


class _Segment:
    """Hands out addresses in local or shared memory."""

    def __init__(self) -> None:
        self.size = 0

    def place(self, variable: Variable) -> int:
        address = self.size + -self.size % variable.alignment
        self.size = address + variable.size
        return address


def decode(module: Module, entry: str, name: str) -> Kernel:
    """An instruction that is not supported is an error only when a thread comes to it."""
    return _Decoder(module, module.functions[entry], name).kernel()


def python_name(mangled: str) -> str:
    """The last of the counted names in, say, _ZN6karvan4stepB2v7."""
    name, rest = mangled, mangled.removeprefix("_Z").removeprefix("N")
    while counted := re.match(r"\d+", rest):
        end = counted.end() + int(counted[0])
        name, rest = rest[counted.end() : end], rest[end:]
    return name


class _Decoder:
    def __init__(self, module: Module, entry: Function, name: str) -> None:
        self._module, self._entry, self._name = module, entry, name
        self._functions = self._callees_first(entry, ())
        self._code: list[dict[str, Any]] = []
        self._statements: list[Statement] = []
        self._sites: dict[int, Site] = {}
        self._starts: dict[str, int] = {}
        self._register_count = _REGISTERS["first_free_register"]
        self._constants: dict[int, int] = {}  # the register that holds each value
        self._local, self._shared = _Segment(), _Segment()
        self._addresses = self._lay_out_memory()
        # Of the function at hand.
        self._function = entry
        self._registers: dict[str, int] = {}
        self._labels: dict[str, int] = {}
        self._call_variables: dict[str, int] = {}

    def kernel(self) -> Kernel:
        for function in self._functions.values():
            self._add_function(function)
        entry = self._entry
        return Kernel(
            name=self._name,
            code=ffi.new("Instruction[]", self._code),
            statements=self._statements,
            sites=self._sites,
            entry=self._starts[entry.name],
            constants=ffi.new("Constant[]", [(number, value) for value, number in self._constants.items()]),
            registers=self._register_count,
            parameters=[(self._addresses[entry.name][each.name], each.size) for each in entry.parameters],
            local_bytes=self._local.size,
            static_shared_bytes=self._shared.size,
            most_threads=entry.most_threads,
        )

    def _callees_first(self, function: Function, callers: tuple[str, ...]) -> dict[str, Function]:
        """In this order, lanes that are in a call are behind those that have passed it."""
        assert function.name not in callers, "recursion is not supported"
        found: dict[str, Function] = {}
        for callee in dict.fromkeys(_call_of(item)[1] for item in function.body if _is_call(item)):
            if callee in self._module.functions and callee not in found:
                found |= self._callees_first(self._module.functions[callee], (*callers, function.name))
        return found | {function.name: function}

    def _lay_out_memory(self) -> dict[str, dict[str, int]]:
        """The variables that each function sees. The kernel's parameters come first in local memory."""
        static = {each.name: self._shared.place(each) for each in self._module.shared if each.size}
        addresses = {}
        for function in reversed(self._functions.values()):
            addresses[function.name] = {
                each.name: (self._shared if each.space == "shared" else self._local).place(each)
                for each in (*function.parameters, *function.results, *function.variables)
            }
        dynamic = {
            each.name: self._shared.place(each._replace(alignment=16))
            for each in self._module.shared
            if not each.size
        }
        return {name: static | dynamic | own for name, own in addresses.items()}

    def _add_function(self, function: Function) -> None:
        name = self._name if function.is_kernel else python_name(function.name)
        self._function, self._registers, self._labels = function, dict(_SPECIAL_REGISTERS), {}
        first = self._starts[function.name] = len(self._code)
        statements: list[Statement] = []
        for item in in_convergent_order(function.body):
            if isinstance(item, str):
                self._labels[item] = first + len(statements)
            else:
                opcode = "end" if function.is_kernel and item.opcode == "ret" else item.opcode
                statements.append(Statement(item.guard, opcode, item.operands, item.source or name))

        waits: Counter[str] = Counter()
        for index, statement in enumerate(statements):
            self._note_call(statements, index)
            operation, fields = meaning_of(statement.opcode)
            try:
                fields = fields | self._operands(operation, statement) | self._guard(statement)
            except _UnsupportedError:
                fields = {"operation": OPERATIONS["unsupported"]}
            if fields["operation"] >= OPERATIONS["warp_barrier"]:
                self._sites[len(self._code)] = Site(operation, name, waits[operation])
                waits[operation] += 1
            self._code.append(fields)
        self._statements += statements

    def _note_call(self, statements: list[Statement], index: int) -> None:
        """At the first sign of a call, make its arguments and results names for those of the callee."""
        statement = statements[index]
        if not statement.opcode.startswith(("st.param", "call")):
            return
        call = next((statements[k] for k in range(index, len(statements)) if _is_call(statements[k])), None)
        if call and (callee := self._functions.get(_call_of(call)[1])):
            results, _, arguments = _call_of(call)
            pairs = zip((*arguments, *results), (*callee.parameters, *callee.results), strict=False)
            self._call_variables = {name: self._addresses[callee.name][each.name] for name, each in pairs}

    def _guard(self, statement: Statement) -> dict[str, int]:
        if not statement.guard:
            return {}
        return {
            "guard": self._register(statement.guard.lstrip("!")),
            "guard_value": statement.guard[0] != "!",
        }

    def _operands(self, operation: str, statement: Statement) -> dict[str, Any]:
        operands = statement.operands
        if operation in ("branch", "jump"):
            return {"offset": self._labels[operands[0]]}
        if operation == "call":
            if (callee := _call_of(statement)[1]) not in self._starts:
                raise _UnsupportedError
            return {"offset": self._starts[callee]}
        if operation in ("load", "store", "atomic"):
            return self._access(operands)
        if operation == "block_barrier":
            return self._block_barrier(statement)
        if operation in _WARP_COLLECTIVES:
            *others, mask = operands
            inputs = [*self._each_register(others[1:]), 0, 0, 0, 0][:4]
            return {"out": self._each_register(others[:1]), "in": [*inputs, self._register(mask)]}
        outputs, inputs = self._each_register(operands[:1]), self._each_register(operands[1:])
        fields: dict[str, Any] = {"out": outputs, "in": inputs}
        if operation == "mov" and (count := max(len(outputs), len(inputs))) > 1:
            bits = meaning_of(statement.opcode)[1]["bits"] // count
            kind = "unpack" if len(outputs) > 1 else "pack"
            return fields | {"operation": OPERATIONS[kind], "count": count, "bits": bits, "weight": 0}
        if len(outputs) > 1:
            raise _UnsupportedError
        return fields

    def _access(self, operands: list[str]) -> dict[str, Any]:
        """Results stand before the address, and inputs after it."""
        at = 0 if operands[0].startswith("[") else 1
        base, offset = _ADDRESS.fullmatch(operands[at]).groups("0")
        inputs = self._each_register([base, *operands[at + 1 :]])
        if not -(1 << 31) <= int(offset) < 1 << 31:
            raise _UnsupportedError
        return {"out": self._each_register(operands[:at] or ["_"]), "in": inputs, "offset": int(offset)}

    def _block_barrier(self, statement: Statement) -> dict[str, Any]:
        """Only barriers of the whole block: those for some of its threads have a further operand."""
        operands, reduces = statement.operands, ".red." in statement.opcode
        if len(operands) != (3 if reduces else 1):
            raise _UnsupportedError
        return {"out": [self._register(operands[0])], "in": [self._register(operands[2])]} if reduces else {}

    def _each_register(self, operands: list[str]) -> list[int]:
        return [self._register(item) for item in items_of(",".join(operands))]

    def _register(self, operand: str) -> int:
        """Numbers and the addresses of variables get registers too, which are set when a thread starts."""
        if operand in self._registers:
            return self._registers[operand]
        declared = self._function.registers
        if operand == "_" or operand in declared or operand.rstrip("0123456789") in declared:
            self._registers[operand] = self._new_register()
            return self._registers[operand]
        value = self._value(operand) % (1 << 64)
        if value not in self._constants:
            self._constants[value] = self._new_register()
        return self._constants[value]

    def _value(self, operand: str) -> int:
        for names in (self._addresses[self._function.name], self._call_variables, _FIXED_VALUES):
            if operand in names:
                return names[operand]
        try:
            is_float = operand.startswith(("0f", "0F", "0d", "0D"))  # given by its bits
            return int(operand[2:], 16) if is_float else int(operand.removesuffix("U"), 0)
        except ValueError:
            raise _UnsupportedError from None

    def _new_register(self) -> int:
        self._register_count += 1
        return self._register_count - 1


def _is_call(item: Statement | str) -> bool:
    return not isinstance(item, str) and item.opcode.startswith("call")


def _call_of(call: Statement) -> tuple[list[str], str, list[str]]:
    """The results, the callee and the arguments."""
    operands = call.operands if call.operands[0].startswith("(") else ["()", *call.operands]
    return items_of(operands[0]), operands[1].strip(), items_of("".join(operands[2:3]))
