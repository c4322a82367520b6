"""A checkpoint in HDF5, as docs/checkpoints.md lays it out. Islands pass through one at a time."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from typing import Any, BinaryIO, NamedTuple

import h5py
import msgspec
import numpy as np

import karvan
from karvan.engines.state import State
from karvan.instances.errors import InputError
from karvan.instances.reading import from_document
from karvan.instances.routing.plan import Front
from karvan.instances.text.files import PathLike, located
from karvan.instances.writing import document_of, plain
from karvan.launch.checkpoints import header as seal
from karvan.launch.checkpoints.renamed import translated
from karvan.launch.classes import class_of
from karvan.launch.islands.island import Improvement
from karvan.launch.islands.loop import LoopState
from karvan.launch.run.settings import Settings

# Smaller arrays are not worth the index that compression needs.
_COMPRESSED_BYTES = 1 << 12
_LARGEST_CHUNK = 1 << 20
# Of the arrays' names under /state. Release 0.1.0 does not state its own, which is 1.
_NAMING = 2


@dataclass(frozen=True)
class SavedRun:
    """All of a run but its islands. The settings name the engine, its parameters and every count."""

    run: str
    problem: Any
    settings: Settings
    initial: Any
    course: LoopState


class SavedIsland(NamedTuple):
    iterations: int
    history: list[Improvement]
    plan: Any  # its best, or its front, in a form that no later release can outgrow
    state: State


def write(file: BinaryIO, head: SavedRun, islands: Iterable[SavedIsland]) -> None:
    patient = PatientFile(file)
    try:
        with h5py.File(patient, "w", userblock_size=seal.SEAL_BYTES, libver=("v110", "v110")) as root:
            root.attrs["format"] = seal.FORMAT
            root.attrs["version"] = np.bytes_(karvan.__version__)
            _write_head(root, head)
            datasets: dict[str, Any] = {}
            for number, island in enumerate(islands):
                record = {"iterations": island.iterations, "history": island.history, "plan": island.plan}
                _write_json(root, f"islands/{number}", msgspec.to_builtins(record))
                for path, array in island.state.items():
                    if path not in datasets:
                        datasets[path] = _new_dataset(
                            root, f"state/{path}", head.settings.islands or 1, array
                        )
                    datasets[path][number] = array
    finally:
        if patient.failure:
            raise patient.failure
    seal.seal(file, head.run)


@contextmanager
def opened(path: PathLike) -> Iterator["Reader"]:
    with located(path):
        try:
            file = open(path, "rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
    with file:
        with located(path):
            _verify(file)
        with h5py.File(file, "r") as root:
            yield Reader(root, seal.run_of(path) or "")


class Reader:
    def __init__(self, root: Any, run: str) -> None:
        self._root = root
        self._datasets: dict[str, Any] = {}

        def note(path: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset):
                self._datasets[path] = item

        root["state"].visititems(note)
        problem = from_document(_with_matrices(_read_json(root, "problem"), root), "")
        self._plan_type = class_of(problem).plan_type
        initial = _read_json(root, "initial")
        self.head = SavedRun(
            run,
            problem,
            _known(Settings, _read_json(root, "settings")),
            None if initial is None else self._plan(initial),
            _known(LoopState, _read_json(root, "course")),
        )

    def island(self, number: int) -> SavedIsland:
        record = _read_json(self._root, f"islands/{number}")
        state = {path: np.asarray(dataset[number]) for path, dataset in self._datasets.items()}
        return SavedIsland(
            record["iterations"],
            [Improvement(*entry) for entry in record["history"]],
            self._plan(record["plan"]),
            state if "naming" in self._root["state"].attrs else translated(state, self.head.problem.kind),
        )

    def _plan(self, record: dict[str, Any]) -> Any:
        return msgspec.convert(record, Front if "front" in record else self._plan_type)


class PatientFile:
    """Notes a failed write and carries on, since HDF5 cannot close a file after one and may then crash."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._file, name)

        def attempt(*arguments: Any) -> Any:
            try:
                return 0 if self.failure else method(*arguments)
            except OSError as error:
                self.failure = error
                return 0

        return attempt


def _verify(file: BinaryIO) -> None:
    try:
        seal.verify(file)
    except seal.AlteredError:
        stated = None
        with suppress(Exception), h5py.File(file, "r") as root:  # damage may raise anything
            stated = root.attrs["format"]
        seal.require_format(stated)
        raise


def _known(record: Any, fields: dict[str, Any]) -> Any:
    if unknown := fields.keys() - record.__dataclass_fields__.keys():
        raise InputError(f"the checkpoint needs a newer Karvan, which knows {', '.join(sorted(unknown))}")
    return record(**fields)


def _write_head(root: Any, head: SavedRun) -> None:
    root.create_group("state").attrs["naming"] = _NAMING
    _write_json(root, "problem", plain(_without_matrices(document_of(head.problem), root)))
    _write_json(root, "settings", asdict(head.settings))
    _write_json(root, "initial", msgspec.to_builtins(head.initial))
    _write_json(root, "course", asdict(head.course))


def _without_matrices(value: Any, root: Any) -> Any:
    """As text, a large matrix would take longer than the search between two checkpoints."""
    if isinstance(value, dict):
        return {key: _without_matrices(item, root) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_matrices(item, root) for item in value]
    if isinstance(value, np.ndarray) and value.nbytes > _COMPRESSED_BYTES:
        matrices = root.require_group("matrices")
        return {"dataset": matrices.create_dataset(str(len(matrices)), data=value).name}
    return value


def _with_matrices(value: Any, root: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {"dataset"} and isinstance(value["dataset"], str):
            return root[value["dataset"]][()].tolist()
        return {key: _with_matrices(item, root) for key, item in value.items()}
    return [_with_matrices(item, root) for item in value] if isinstance(value, list) else value


def _new_dataset(root: Any, path: str, islands: int, array: Any) -> Any:
    if array.nbytes < _COMPRESSED_BYTES:
        return root.create_dataset(path, (islands, *array.shape), array.dtype)
    copies = min(max(_LARGEST_CHUNK * len(array) // array.nbytes, 1), len(array))
    chunks = 1, copies, *array.shape[1:]
    return root.create_dataset(
        path, (islands, *array.shape), array.dtype, chunks=chunks, compression="gzip", compression_opts=1
    )


def _write_json(root: Any, path: str, value: object) -> None:
    root[path] = np.bytes_(json.dumps(value))


def _read_json(root: Any, path: str) -> Any:
    return json.loads(root[path][()])
