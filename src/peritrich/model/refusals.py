"""Word what pydantic finds wrong so that it names the key, the value and the fix."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from peritrich.errors import ParameterError
from peritrich.model import names
from peritrich.model.annotations import Problem, shown

_MOST_PROBLEMS_SHOWN = 10
_WRONG_SHAPE = ("tuple_type", "float_type", "model_type", "model_attributes_type", "literal_error")
_REASONS = {
    "greater_than": "it must be greater than {gt}",
    "greater_than_equal": "it must be greater than or equal to {ge}",
    "less_than": "it must be less than {lt}",
    "less_than_equal": "it must be less than or equal to {le}",
    "multiple_of": "it must be a multiple of {multiple_of}",
    "finite_number": "it must be a finite number",
    "int_from_float": "it must be a whole number",
    "int_type": "it must be a whole number",
    "int_parsing": "it must be a whole number, without a unit",
    "int_parsing_size": "it is too large. Give a smaller whole number",
    "float_parsing": "it must be a plain number, without a unit",
    "float_type": "it must be a finite number",
    "bool_parsing": "it must be true or false",
    "bool_type": "it must be true or false",
    "too_short": "it must have {min_length} or more entries",
    "too_long": "it must have {max_length} entries or fewer",
}


def refusal(problems: list[Problem]) -> ParameterError:
    lines = [(path + text).removeprefix(": ").rstrip(". ") for path, text in problems]
    lines = list(dict.fromkeys(line if line.endswith("?") else f"{line}." for line in lines))
    error = ParameterError("\n".join(lines[:_MOST_PROBLEMS_SHOWN]))
    vars(error)["problems"] = problems  # for the description around this one to prefix
    return error


def explain(
    errors: Sequence[Mapping[str, Any]], values: dict[str, Any], keys: list[str]
) -> Iterator[Problem]:
    # A union reports on all its branches. The one that the value's shape fits says the most.
    telling = {error["loc"][:1] for error in errors if error["type"] not in _WRONG_SHAPE}
    for error in errors:
        if error["type"] in _WRONG_SHAPE and error["loc"][:1] in telling:
            continue
        path, given = _locate(error["loc"], values)
        cause = error.get("ctx", {}).get("error")
        if inner := getattr(cause, "problems", None):
            yield from ((".".join(filter(None, (path, key))), text) for key, text in inner)
        elif error["type"] == "extra_forbidden":
            hint = names.guess(path, keys) or f"The keys here are {', '.join(keys)}"
            yield path, f" is not a known key. {hint}"
        elif error["type"] == "missing":
            yield path or str(error["loc"][0]), " is missing. Add it"
        elif error["type"] == "too_short" and given:
            continue  # its entries were refused, and have lines of their own
        else:
            reason = str(cause or _reason(error, given))
            yield path, f" = {shown(given)}: {reason}" if path else f": {reason}"


def _reason(error: Mapping[str, Any], given: Any) -> str:
    if error["type"].endswith("_parsing") and re.search(r"\d,\d", str(given)):
        return "it has a comma. Write decimals with a point, and no thousands separator"
    wording = _REASONS.get(error["type"], "this kind of value does not fit here")
    reason = wording.format(**error.get("ctx", {}))
    if isinstance(given, str) and isinstance(number := error["input"], float):
        return f"that is {number:g} as a plain number, and {reason}"
    return reason


def _locate(location: Sequence[str | int], value: Any) -> tuple[str, Any]:
    """A path such as ``swimmers[0].torque``, without union branches, and the value there."""
    path = ""
    for part in location:
        if isinstance(part, int):
            path += f"[{part}]"
            value = value[part] if isinstance(value, list | tuple) and part < len(value) else None
        elif isinstance(value, Mapping) and part in value:
            path, value = f"{path}.{part}", value[part]
    return path.removeprefix("."), value
