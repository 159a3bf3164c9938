"""Check a YAML document against a pydantic model, with errors that give line and likely fix."""

from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from labeler.disk.yaml import Origin
from labeler.errors import LabelerError, suggest

Model = TypeVar("Model", bound=BaseModel)


def problem(message: str, *place: str | int) -> PydanticCustomError:
    """For a validator to raise, about `place` below the value that it checks."""
    return PydanticCustomError("labeler", "{message}", {"message": message, "place": place})


class Section(BaseModel):
    """A mapping with known keys. One that is given no value has its default."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @classmethod
    @cache
    def keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Rewrite a short form as the mapping that it stands for."""
        return data

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        data = cls.expand({} if data is None else data)
        if not isinstance(data, dict):
            return data
        if cls.model_config["extra"] == "forbid":
            keys = cls.keys()
            for key in data:
                if key not in keys:
                    raise problem(f'unknown key "{key}"{suggest(str(key), keys)}', key)
        return {key: value for key, value in data.items() if value is not None}


def _whole(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) and "e" in value.lower() else value
    except ValueError:
        return value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


Whole = Annotated[int, BeforeValidator(_whole)]
Words = Annotated[
    tuple[str, ...], BeforeValidator(_listed, json_schema_input_type=str | list[str | int])
]
Reals = Annotated[
    tuple[float, ...], BeforeValidator(_listed, json_schema_input_type=float | list[float])
]

_EXPECTED = {
    "model_type": "a mapping of keys to values",
    "dict_type": "a mapping of keys to values",
    "tuple_type": "a list",
    "string_type": "text",
    "bool_parsing": "true or false",
    "float_parsing": "a number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
}


def validate(model: type[Model], data: Any, origin: Origin) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    place, context = error["loc"], error.get("ctx", {})
    key = next((part for part in reversed(place) if isinstance(part, str)), "the file")
    found = f'"{error["input"]}"'[:60] if isinstance(error["input"], str) else "this"
    if error["type"] == "labeler":
        place, message = (*place, *context["place"]), context["message"]
    elif error["type"] == "missing":
        message = f'the key "{key}" is missing'
    elif error["type"] == "too_short":
        message = f"{key} must not be empty"
    elif error["type"] == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        message = f"{key} cannot be {found}{suggest(str(error['input']), choices)}"
    elif error["type"] in _EXPECTED:
        message = f"{key} must be {_EXPECTED[error['type']]}, which {found} is not"
    else:
        message = f"{key}: {error['msg'].removeprefix('Value error, ').replace('Input ', '')}"
    raise LabelerError(f"{origin.at(*place)}: {message}")


def check_format(found: Any, newest: int, where: object) -> None:
    if str(found) not in map(str, range(1, newest + 1)):
        raise LabelerError(
            f"{where}: format {found} is unknown; this labeler reads format {newest}, "
            "so a newer file needs a newer labeler"
        )
