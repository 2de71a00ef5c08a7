"""Fit plain values to a field's type: spell names as it does, and say what else it expects.

Pydantic would take ``True`` for 1, a set for a tuple, and report on each branch of a union.
"""

import reprlib
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, SupportsFloat, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from peritrich.model import names
from peritrich.model.plain import carries_unit

Problem = tuple[str, str]  # a key's path, and the rest of its line

_TAGS = ("kind", "species")  # the keys that tell descriptions apart
_WORDS = {int: "a whole number", float: "a number", bool: "true or false"}
_PLURALS = {int: "whole numbers", float: "numbers"}
_REPR = reprlib.Repr()
_REPR.maxstring = _REPR.maxother = 64
shown = _REPR.repr


class Misfit(Exception):
    """Its arguments are a ``Problem``."""


def fitted(path: str, value: Any, annotation: Any) -> Any:
    """The value with its names in their defined spelling. A wrong shape raises ``Misfit``."""
    options = _options(annotation)
    if isinstance(value, list):
        for option in options:
            if (entries := _entry_types(option, len(value))) is not None:
                pairs = enumerate(zip(value, entries, strict=True))
                return tuple(fitted(f"{path}[{n}]", *pair) for n, pair in pairs)
    elif isinstance(value, dict):
        if tables := [option for option in options if _is_table(option)]:
            return value if len(tables) == 1 else _tagged(path, value, tables)
    elif name := names.find(value, _names(options)):
        return name
    elif any(_takes(option, value) for option in options):
        return value
    raise Misfit(
        path, f" = {shown(value)}: it must be {_expected(options)}. {_advice(path, value, options)}"
    )


def _options(annotation: Any) -> tuple[Any, ...]:
    """The branches of a union, without their constraints."""
    if get_origin(annotation) is Annotated:
        return _options(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return tuple(option for branch in get_args(annotation) for option in _options(branch))
    return (annotation,)


def _names(options: tuple[Any, ...]) -> list[str]:
    literals = [get_args(option) for option in options if get_origin(option) is Literal]
    return [name for values in literals for name in values if isinstance(name, str)]


def _is_table(option: Any) -> bool:
    return get_origin(option) is None and isinstance(option, type) and issubclass(option, BaseModel)


def _entry_types(option: Any, length: int) -> tuple[Any, ...] | None:
    """The type of each entry, if this is a tuple that can have so many."""
    if get_origin(option) is not tuple:
        return None
    types = get_args(option)
    types = types[:1] * length if types[-1] is ... else types
    return types if len(types) == length else None


def _takes(option: Any, value: Any) -> bool:
    """Whether pydantic can judge this single value."""
    if option is NoneType or _is_table(option):
        return isinstance(value, option)
    if option is bool:
        return isinstance(value, int | float | str)
    if isinstance(value, bool | np.timedelta64 | np.ndarray) or carries_unit(value):
        return False
    if option in (int, float):
        return isinstance(value, str | SupportsFloat) and not isinstance(value, complex)
    if get_origin(option) is Literal:
        return value in get_args(option)
    return get_origin(option) is not tuple


@cache
def _tag_names(tag: str, *tables: type[BaseModel]) -> list[str]:
    return _names(tuple(table.model_fields[tag].annotation for table in tables))


def _tagged(path: str, value: dict[str, Any], tables: list[type[BaseModel]]) -> dict[str, Any]:
    tag = next(tag for tag in _TAGS if tag in tables[0].model_fields)
    known = _tag_names(tag, *tables)
    if tag not in value and tables[0].model_fields[tag].exclude:  # it is never written either
        return value | {tag: known[0]}
    if tag not in value:
        choices = names.either(f'"{name}"' for name in known)
        raise Misfit(f"{path}.{tag}", f" is missing. Add {tag} = {choices}")
    return value | {tag: fitted(f"{path}.{tag}", value[tag], Literal[*known])}


def _expected(options: tuple[Any, ...]) -> str:
    words = [f'"{name}"' for name in _names(options)]
    if tables := [option for option in options if _is_table(option)]:
        # Tables from other packages, such as [output], have no public class.
        public = [f"pt.{t.__name__}" for t in tables if t.__module__.startswith("peritrich.model")]
        words.append(f"a table of keys (in Python, a {names.either(public or ['dict'])})")
    for option in options:
        if get_origin(option) is tuple:
            words.append(_expected_list(get_args(option)))
        elif get_origin(option) is Literal:
            words += [repr(value) for value in get_args(option) if not isinstance(value, str)]
        elif option in _WORDS:
            words.append(_WORDS[option])
    return names.either(words or ["of another type"])


def _expected_list(types: tuple[Any, ...]) -> str:
    entry = _options(types[0])
    if entry[0] not in _PLURALS:
        return f"a list in which each entry is {_expected(entry)}"
    if types[-1] is ...:
        return f"a list of {_PLURALS[entry[0]]}"
    return f"a list of {len(types)} {_PLURALS[entry[0]]}"


def _advice(path: str, value: Any, options: tuple[Any, ...]) -> str:
    lists = [get_args(option) for option in options if get_origin(option) is tuple]
    if isinstance(value, bool):
        return "It cannot be true or false"
    if carries_unit(value):
        return 'Give a plain number in simulation units, or a string with a unit, such as "2 um"'
    if isinstance(value, set | frozenset):
        return "A set has no order, so use a list"
    if isinstance(value, type):
        return f"Call the class, as in {value.__name__}()"
    if isinstance(value, str) and _names(options):
        return names.guess(value, _names(options))
    if isinstance(value, list):
        if any(map(_is_table, options)) and all(isinstance(entry, dict) for entry in value):
            return f"In a config, write [{path}] with single brackets"
        return f"It is a list of {len(value)}"
    if isinstance(value, str) and any(map(_is_table, options)):
        return _table_example(value, [option for option in options if _is_table(option)])
    if lists and lists[0][-1] is not ...:
        is_cube = isinstance(value, int) and _options(lists[0][0]) == (int,)
        return f"Write them in brackets{f', as in {[value] * len(lists[0])}' if is_cube else ''}"
    if lists and isinstance(value, dict):
        holds_tables = _is_table(_options(lists[0][0])[0])
        return f"In a config, write [[{path}]] with double brackets" if holds_tables else ""
    return "Put it in brackets, even if there is only one" if lists else ""


def _table_example(value: str, tables: list[type[BaseModel]]) -> str:
    """For a name that stands where its table should, as in ``program = "switching"``."""
    for table in tables:
        for key, field in table.model_fields.items():
            if name := names.find(value, _names(_options(field.annotation))):
                return f'In a config, write {{ {key} = "{name}" }}'
    return ""
