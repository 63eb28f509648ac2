"""The stored form of a search: a tree of named arrays and numbers, with no pickle.

A checkpoint is `NIOA`, the format version and the header's length (little-endian 32-bit integers),
a JSON header that holds the tree, then the bytes of each array in the order of the header.
"""

import dataclasses
import functools
import json
import math
import struct
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

FORMAT_VERSION = 2
_MAGIC = b"NIOA"
_PREFIX = struct.Struct("<4sII")
_ARRAY = "$array"


class UnreadableCheckpoint(Exception):
    """The bytes are damaged, or come from a later release."""


def to_tree(state: Any) -> Any:
    """Dataclasses as dictionaries. Arrays are shared, not copied."""
    if dataclasses.is_dataclass(state):
        return {field.name: to_tree(getattr(state, field.name)) for field in dataclasses.fields(state)}
    if isinstance(state, list):
        return [to_tree(item) for item in state]
    return state


_field_types = functools.cache(get_type_hints)


def from_tree(annotation: Any, tree: Any) -> Any:
    """Rebuild dataclasses by their annotations. A new field takes its default, a dropped one is left."""
    if tree is None:
        return None
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        types = _field_types(annotation)
        return annotation(**{name: from_tree(types[name], tree[name]) for name in tree.keys() & types})
    origin = get_origin(annotation)
    if origin is list:
        return [from_tree(get_args(annotation)[0], item) for item in tree]
    if origin in (Union, UnionType):
        (present,) = (option for option in get_args(annotation) if option is not NoneType)
        return from_tree(present, tree)
    return tree


def pack(tree: Any) -> bytes:
    blocks: list[bytes] = []

    def describe(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise TypeError(f"a checkpoint cannot hold {type(value).__name__}")
        # The memory order is kept because it changes how matrix products round.
        fortran = bool(np.isfortran(value))
        blocks.append(value.tobytes("F" if fortran else "C"))
        return {_ARRAY: value.dtype.str, "shape": value.shape, "fortran": fortran}

    header = json.dumps(tree, default=describe, separators=(",", ":")).encode()
    return b"".join([_PREFIX.pack(_MAGIC, FORMAT_VERSION, len(header)), header, *blocks])


def unpack(data: bytes) -> Any:
    if len(data) < _PREFIX.size or not data.startswith(_MAGIC):
        raise UnreadableCheckpoint("this is not a checkpoint")
    _, version, header_size = _PREFIX.unpack_from(data)
    if version > FORMAT_VERSION:
        raise UnreadableCheckpoint(f"checkpoint format {version} is from a later release; upgrade nioa")
    offset = _PREFIX.size + header_size

    def read_array(node: dict[str, Any]) -> Any:
        nonlocal offset
        if _ARRAY not in node:
            return node
        flat = np.frombuffer(data, node[_ARRAY], math.prod(node["shape"]), offset)
        offset += flat.nbytes
        return flat.copy().reshape(node["shape"], order="F" if node["fortran"] else "C")

    try:
        return json.loads(data[_PREFIX.size : offset], object_hook=read_array)
    except ValueError as error:
        raise UnreadableCheckpoint(f"the checkpoint is damaged: {error}") from None
