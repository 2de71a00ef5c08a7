"""Split a quantity, written as papers write it, into its number and the factors of its unit."""

import re

Factor = tuple[str, int]  # a unit's name, and its power

_LONGEST_TEXT = 60
_SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_REWRITES = (
    (r"[−–‑]", "-"),
    (r"\*\*", "^"),
    (r"\^\{([-+]?\d+)\}|\^\(([-+]?\d+)\)", r"^\1\2"),
    (r"(?<![A-Za-z])k_?(?:B|b|\{B\})?[\s*·⋅]?T(?![A-Za-z])", " kT"),
    (r"(?<![^\W\d])t(?:_?0|₀)(?!\d)", " t_zero"),  # its digit is no power
    (r"°(?![CF])", " deg"),
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?:10\^(?P<alone>[-+]?\d+)|(?P<digits>\d+\.?\d*|\.\d+)"
    r"(?:(?:[eE]|\s*[x×*·⋅]\s*10\^)(?P<exponent>[-+]?\d+))?)\s*(?:[*·⋅×]|1(?=/))?"
)
_FACTOR = re.compile(r"\s*(?P<slash>/?)\s*(?P<name>[^\W\d]+)(?:\^?(?P<power>-?\d))?(?!\d)")
_TIMES = re.compile(r"\s*[-.*·⋅∙•×](?=\s*[^\W\d])")
_BRACKETED = re.compile(r"/\s*\(([^()/]+)\)")
# Products that are written as one word: pNnm, Nm, dyncm, mPas, Ns.
_GLUED = re.compile(r"([afpnuµμmk]?(?:N|Pa)|dyne?)([nuµμmc]?m|[uµμm]?s)")


def split(text: str) -> tuple[float, list[Factor]]:
    """A bare number has no factors. Raises ``ValueError``, with the reason."""
    if re.search(r"\d,\d", text):
        raise ValueError("it has a comma. Write decimals with a point, and no thousands separator")
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"it is longer than {_LONGEST_TEXT} characters")
    text = re.sub(r"[⁻⁺⁰¹²³⁴-⁹]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text.strip())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    if not (match := _NUMBER.match(text)):
        raise ValueError("it is not a finite number followed by a unit")
    exponent = match["alone"] or match["exponent"] or 0
    unit = text[match.end() :].strip()
    if (factors := _factors(unit)) is None:
        raise ValueError(f"{unit.replace('t_zero', 't0')!r} is not a unit")
    return float(f"{match['sign']}{match['digits'] or 1}e{exponent}"), factors


def joined(factors: list[Factor]) -> str:
    return " ".join(name if power == 1 else f"{name}^{power}" for name, power in factors)


def _factors(unit: str) -> list[Factor] | None:
    unit = _TIMES.sub(" ", unit)
    unit = _BRACKETED.sub(lambda m: "".join(f"/{name}" for name in m[1].split()), unit)
    factors, start = [], 0
    while start < len(unit):
        if not (match := _FACTOR.match(unit, start)):
            return None
        start, sign = match.end(), -1 if match["slash"] else 1
        name = "t0" if match["name"] == "t_zero" else match["name"]
        *firsts, last = glued.groups() if (glued := _GLUED.fullmatch(name)) else (name,)
        factors += [(first, sign) for first in firsts] + [(last, sign * int(match["power"] or 1))]
    return factors
