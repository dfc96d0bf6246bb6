"""Settings that check themselves, the same whether they come from Python or from a file."""

import difflib
import typing
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    ValidationInfo,
)

from fitbench.errors import SettingError
from fitbench.units import parse_quantity

PLAIN_CAUSES = {
    "missing": "it is missing",
    "model_type": "it must be a table",
    "list_type": "it must be a list, or a [[table]] in double brackets",
}


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _CalledFromPython(ModelMetaclass):
    def __call__(cls: Any, *first: Any, **fields: Any) -> Any:
        """Unlike `__init__`, this is not called for the settings inside others, whose errors must keep their place."""
        if len(first) > len(cls.positional):
            raise TypeError(f"{cls.__name__} takes {len(cls.positional)} arguments by position: name the others")
        try:
            return cls.checked(dict(zip(cls.positional, first, strict=False), **fields))
        except SettingError as error:
            raise SettingError(f"{cls.__name__}.{error.place}".rstrip("."), error.cause) from None


class Settings(BaseModel, metaclass=_CalledFromPython):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )
    positional: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def checked(cls, fields: Any, in_file: bool = False) -> Self:
        """Make these settings from a mapping of their fields, and check the values.

        With `in_file`, a quantity must come with its unit, because a bare number in a file is seldom meant in Pa or
        mol/m3.
        """
        try:
            return cls.model_validate(fields, context=in_file)
        except ValidationError as error:
            raise _explained(error, cls, in_file) from None

    def specified(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields if name in self.model_fields_set}

    def changed(self, **fields: Any) -> Self:
        """Return a copy in which the given fields have new values. These values are not checked or converted."""
        return self.model_copy(update=fields)

    def without(self, *names: str) -> Self:
        return self.model_construct(**{name: value for name, value in self.specified().items() if name not in names})

    def __repr_args__(self) -> Any:
        return self.specified().items()


def unknown_key(key: str, known: Collection[str]) -> str:
    close = [name for name in known if name.lower() == key.lower()] or difflib.get_close_matches(key, known, 1, 0.5)
    return f"unknown key; did you mean {close[0]}?" if close else f"unknown key; choose from {', '.join(known)}"


def _settings_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_settings_in, typing.get_args(annotation))), None)


def _explained(error: ValidationError, settings: type[BaseModel], in_file: bool) -> SettingError:
    first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")  # a typo explains what is missing
    place = ""
    for key in first["loc"]:
        place += f"[{key + 1}]" if isinstance(key, int) else f".{key}"
        if key in settings.model_fields:
            settings = _settings_in(settings.model_fields[str(key)].annotation) or settings
    if isinstance(inner := first.get("ctx", {}).get("error"), SettingError):
        return SettingError(f"{place}.{inner.place}".strip("."), inner.cause)
    if first["type"] == "extra_forbidden":
        cause = unknown_key(str(first["loc"][-1]), settings.model_fields)
    elif first["type"] == "model_type" and not in_file:
        cause = f"it must be a {first['ctx']['class_name']} or a mapping, not {first['input']!r:.60}"
    else:
        usual = f"{first['msg'].replace('Input', 'it', 1)}, not {first['input']!r:.60}"
        cause = str(inner or PLAIN_CAUSES.get(first["type"], usual))
    return SettingError(place.lstrip("."), cause)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)


def positive(quantity: str, or_open: bool = False) -> BeforeValidator:
    """A number in molar SI, or text with a unit. A density stays text until the molar mass is known."""

    def convert(value: Any, info: ValidationInfo) -> float | str:
        plain = is_number(value) and not info.context
        if plain and or_open and value in (0, np.inf):
            return float(value)
        if not 0 < (number := float(value) if plain else parse_quantity(str(value), quantity, 0.1)) < np.inf:
            raise ValueError(f"{value!r} is impossible: it must be above zero, and finite")
        return str(value) if quantity == "rho" and not plain else number

    return BeforeValidator(convert)


def _share(value: Any, info: ValidationInfo) -> float:
    """A fraction, or text such as "0.1 %"."""
    try:
        if is_number(value) and not info.context and 0 < value < 100:
            return float(value)
        if str(value).strip().endswith("%") and 0 < (number := Decimal(value.strip()[:-1])) < 1e4:
            return float(number / 100)
    except (ArithmeticError, AttributeError):
        pass
    raise ValueError(f"{value!r} is not a positive percentage such as '0.1 %'")


def made_by(function: Callable[[Any], Any]) -> GetPydanticSchema:
    """For objects of our own, whose insides pydantic need not know."""
    return GetPydanticSchema(lambda _, schema_of: schema_of(Annotated[Any, AfterValidator(function)]))


def one_of(choices: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in choices:
            raise ValueError(f"{name!r} is not one of {', '.join(choices)}")
        return name

    return AfterValidator(check)


def _listed(value: Any) -> list[Any]:
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping | BaseModel)
    return list(value) if several and getattr(value, "ndim", None) != 0 else [value]


Several = BeforeValidator(_listed)
Texts = Annotated[list[str], Several]
Temperature = Annotated[float, positive("T")]
Pressure = Annotated[float, positive("p")]
Share = Annotated[float, BeforeValidator(_share)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Strength = Annotated[float, Field(ge=0, le=1e6)]
