"""Replaces functions of a Cython module, for its callers in Cython as well as for those in Python.

Other Cython modules call such a function through a pointer, which they copy from a capsule in
`__pyx_capi__` when they are imported. So this compiles a C function of the same type that calls the
replacement, and puts it in the capsule. A ctypes callback would not do, since it cannot pass on an exception.
"""

import ctypes
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any

from tests.emulator.native import compiled

# Declared here, since Python's headers may not be installed.
_PRELUDE = """
#include <stddef.h>
#include <stdint.h>
typedef struct PyObject PyObject;
PyObject *PyObject_CallFunction(PyObject *, const char *, ...);
long long PyLong_AsLongLong(PyObject *);
void Py_DecRef(PyObject *);

static long long as_integer(PyObject *result, long long on_error) {
    long long value = result ? PyLong_AsLongLong(result) : on_error;
    Py_DecRef(result);
    return value;
}
"""
# How to return the result of a call, by its type. The numbers make Cython look for an exception.
_RESULTS = {"PyObject *": "{}", "int": "as_integer({}, -1)", "intptr_t": "as_integer({}, 0)"}

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_set_pointer = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p)(
    ("PyCapsule_SetPointer", ctypes.pythonapi)
)
_keep_alive = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_IncRef", ctypes.pythonapi))


def replace_exports(module: ModuleType, replacements: dict[str, Callable[..., Any]]) -> None:
    """A replacement gets as many of the first arguments as it has parameters. There is no way back."""
    capsules = {name: module.__pyx_capi__[name] for name in replacements}
    functions = [
        _forwarder(name, _capsule_name(capsule).decode(), replacements[name])
        for name, capsule in capsules.items()
    ]
    library = ctypes.PyDLL(compiled("exports", {"exports.c": "\n".join([_PRELUDE, *functions])}))
    _keep_alive(replacements)  # CuPy frees its memory after Python has cleared the modules
    for name, capsule in capsules.items():
        ctypes.c_void_p.in_dll(library, f"replacement_{name}").value = id(replacements[name])
        _set_pointer(capsule, ctypes.cast(library[f"forward_{name}"], ctypes.c_void_p))
        setattr(module, name, replacements[name])


def _forwarder(name: str, c_type: str, replacement: Callable[..., Any]) -> str:
    """`c_type` is a capsule's name, such as `intptr_t (size_t, int __pyx_skip_dispatch)`."""
    result, _, listed = c_type.removesuffix(")").partition("(")
    types = [each.removesuffix(" __pyx_skip_dispatch") for each in listed.split(", ") if each != "void"]
    parameters = ", ".join(f"{each} p{k}" for k, each in enumerate(types)) or "void"
    passed = types[: len(inspect.signature(replacement).parameters)]
    formats = "".join("O" if each == "PyObject *" else "L" for each in passed)
    arguments = "".join(f", p{k}" if each == "O" else f", (long long)p{k}" for k, each in enumerate(formats))
    call = f'PyObject_CallFunction(replacement_{name}, "({formats})"{arguments})'
    return (
        f"PyObject *replacement_{name};\n"
        f"{result} forward_{name}({parameters}) {{ return {_RESULTS[result.strip()].format(call)}; }}"
    )
