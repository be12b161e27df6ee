"""The base of all settings, and schemes: settings that are chosen by name and build a term."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, TypeVar

import pydantic
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, SerializeAsAny

from pyom.fields import Field


class Settings(BaseModel):
    """A table of a case file. The docstring below each attribute is its entry in the reference."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _name_the_table(cls, data: Any) -> Any:
        """Replace the value of each unknown key with its table, for the error report to suggest from."""
        if not isinstance(data, Mapping):
            return data
        return {key: value if key in cls.model_fields else UnknownKey(cls) for key, value in data.items()}


class UnknownKey:
    """Stands for the value of a key that this table lacks."""

    def __init__(self, table: type[Settings]) -> None:
        self._fields = table.model_fields

    def advice(self, key: object) -> str:
        """It may be misspelt, or belong one table further in."""
        for name, field in self._fields.items():
            if key in getattr(field.annotation, "model_fields", ()):
                return f'Did you mean "{name}.{key}"?'
        return nearest(key, self._fields)


class Scheme(Settings):
    """A direct subclass is a family of schemes; its subclasses with a `name` are the choices.

    In a case file a scheme is its name, or a table of `scheme` and its parameters.
    """

    choices: ClassVar[dict[str, type["Scheme"]]]
    name: ClassVar[str]

    def __init_subclass__(cls, name: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if Scheme in cls.__bases__:
            cls.choices = {}
        if name is not None:
            cls.name = name
            cls.choices[name] = cls

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _choose(cls, data: Any, validate: Any, info: pydantic.ValidationInfo) -> Any:
        if hasattr(cls, "name") or isinstance(data, cls):
            return validate(data)
        parameters = dict(data) if isinstance(data, Mapping) else {"scheme": data}
        name = parameters.pop("scheme", None)
        if not isinstance(name, str):
            raise ValueError(f"give a name, or a table with `scheme`. The schemes are: {', '.join(cls.choices)}")
        chosen = cls.choices[choose(name, cls.choices, "scheme")]
        return chosen.model_validate(parameters, context=info.context)

    @pydantic.model_serializer(mode="wrap")
    def _with_name(self, dump: Any) -> Any:
        return {"scheme": self.name, **dump(self)}


def nearest(word: object, known: Iterable[str]) -> str:
    """Advice on a name that is not among the known ones."""
    names = list(known)
    near = difflib.get_close_matches(str(word).lower()[:100], names, 1, cutoff=0.6)
    if near:
        return f'Did you mean "{near[0]}"?'
    return f"The choices are: {', '.join(names)}." if names else "There are none to give here."


def choose(word: object, known: Iterable[str], what: str) -> str:
    """The known name that a word spells, in any letter case and with `_` or a space for `-`."""
    names = {_plain(name): name for name in known}
    if isinstance(word, str) and _plain(word) in names:
        return names[_plain(word)]
    raise ValueError(f'unknown {what} "{word}". {nearest(word, names.values())}')


def one_of(*names: str) -> BeforeValidator:
    """For `Annotated[str, one_of(...)]`."""
    return BeforeValidator(lambda word: choose(word, names, "choice"))


def _plain(word: str) -> str:
    return word.strip().lower().replace("_", "-").replace(" ", "-")


def _not_negative(field: Any) -> Any:
    if isinstance(field, float) and field < 0:
        raise ValueError(f"must not be negative, and is {field:g}")
    return field


S = TypeVar("S", bound=Scheme)
Choice = Annotated[S, SerializeAsAny()]

Number = Annotated[float, pydantic.Field(strict=True)]
Positive = Annotated[Number, pydantic.Field(gt=0)]
NonNegative = Annotated[Number, pydantic.Field(ge=0)]
Fraction = Annotated[Number, pydantic.Field(ge=0, le=1)]
Count = Annotated[int, pydantic.Field(strict=True, gt=0, lt=2**31)]
Switch = Annotated[bool, pydantic.Field(strict=True)]
Coefficient = Annotated[Field, AfterValidator(_not_negative)]
