"""The base of all descriptions: frozen, checked on creation, and convertible to plain data."""

from collections.abc import Mapping
from typing import Any, NoReturn, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from peritrich.errors import ParameterError
from peritrich.model.annotations import Misfit, Problem, fitted
from peritrich.model.plain import plain
from peritrich.model.refusals import explain, refusal


class Description(BaseModel):
    """Keyword arguments in, an immutable value out. Bad values raise ``ParameterError``."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        fields = type(self).model_fields
        values = self._expanded(plain(values))
        misfits: dict[str | int, Problem] = {}
        for key in (key for key in values if key in fields):
            try:
                values[key] = fitted(key, values[key], fields[key].annotation)
            except Misfit as misfit:
                misfits[key] = misfit.args
        problems = list(misfits.values())
        try:
            super().__init__(**{key: values[key] for key in values if key not in misfits})
        except ValidationError as error:
            errors = error.errors()
            if misfits:  # without its value, neither that key nor the whole can be judged
                errors = [e for e in errors if e["loc"] and e["loc"][0] not in misfits]
            problems += explain(errors, values, list(fields))
        if problems:
            raise refusal(problems)

    @classmethod
    def _expanded(cls, values: dict[str, Any]) -> dict[str, Any]:
        """The values, with the names of presets replaced by what they stand for."""
        return values

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with the fields in ``update`` replaced. It is checked like a new description."""
        if not isinstance(update, Mapping | None):
            raise ParameterError(f"update = {update!r} must be a dict of fields and their values.")
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**given | plain(update or {}))

    # Pydantic's other ways round the checks.
    def copy(self, *, update: Any = None, deep: bool = False) -> Self:  # type: ignore[override]
        return self.model_copy(update=update)

    @classmethod
    def model_construct(cls, _fields_set: set[str] | None = None, **values: Any) -> Self:
        return cls(**values)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise ParameterError(
            f"{name} cannot be set: a {type(self).__name__} never changes once it is made. "
            f'Make a changed copy with model_copy(update={{"{name}": ...}}).'
        )

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)
