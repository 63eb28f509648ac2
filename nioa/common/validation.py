"""The base of every input model, and the translation of pydantic's errors into ours."""

from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Strict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from nioa.common.errors import InvalidInput, join_path, quote, suggest
from nioa.common.text import check_storable


def refuse_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Text = Annotated[str, AfterValidator(check_storable)]
Number = Annotated[float, Strict()]


class Model(BaseModel):
    """An immutable input that refuses unknown fields, non-finite numbers and booleans given as numbers."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, data: object, field: str = "") -> Self:
        """Validate `data`, raising InvalidInput with paths below `field`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise explain(error.errors()[0]).under(field) from None

    @model_validator(mode="before")
    @classmethod
    def _check_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            fields = cls.__pydantic_fields__
            for name, value in data.items():
                if name not in fields:
                    shown = quote(str(name))[1:-1]
                    raise InvalidInput(shown, f"unknown field; {suggest(str(name), fields)}")
                if isinstance(value, bool) and _is_numeric(fields[name].annotation):
                    raise InvalidInput(name, f"must be a number, not {str(value).lower()}")
        return data


def _is_numeric(annotation: Any) -> bool:
    options = get_args(annotation) or (annotation,)
    return bool not in options and (int in options or float in options)


def explain(error: ErrorDetails) -> InvalidInput:
    path = join_path(*(part if isinstance(part, int) else quote(part)[1:-1] for part in error["loc"]))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InvalidInput):
        return cause.under(path)
    if isinstance(cause, ValueError):
        return InvalidInput(path, str(cause))
    if error["type"] == "string_unicode":
        return InvalidInput(path, "holds half a surrogate pair; remove it")
    if error["type"] == "missing":
        return InvalidInput(path, "is required; add it")
    if error["type"] in ("model_type", "model_attributes_type", "dict_type"):
        return InvalidInput(path, f"must be a JSON object, not {quote(error['input'])}")
    message = error["msg"].replace("Input should", "must", 1)
    return InvalidInput(path, f"{message} (got {quote(error['input'])})")
