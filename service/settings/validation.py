"""Users' TOML files, checked with pydantic and explained in their own terms."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ...ingest.base import checked_path, read_whole
from ..base import SettingsError, TomlTable, units


def _text(value: object) -> object:
    """TOML lets a code or a station be written without quotes."""
    return str(value).lower() if isinstance(value, bool) else str(value) if isinstance(value, int | float) else value


def _several(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, BeforeValidator(_text)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_several)]
PathText = Annotated[str, AfterValidator(checked_path)]
Seconds = Annotated[float, BeforeValidator(units.seconds)]
Positive = Annotated[Seconds, Field(gt=0)]
Share = Annotated[float, BeforeValidator(units.share)]


class Keys(BaseModel):
    """A table of a TOML file."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            check_keys(given, [field.alias or name for name, field in cls.model_fields.items()])
        return given


def check_keys(given: Any, known: Any, what: str = "key") -> None:
    for key in given:
        if key not in known:
            raise ValueError(f'unknown {what} "{key}"; {units.suggestion(key, known)}')


Model = TypeVar("Model", bound=BaseModel)


def read_text(path: Path) -> str:
    try:
        content = read_whole(path)
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise SettingsError(f"{path.name} is not UTF-8 text; save it again as UTF-8") from None


def toml_of(text: str, name: str) -> TomlTable:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{name} is not valid TOML: {error}") from None


def checked(kind: type[Model], given: Any, name: str) -> Model:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        raise SettingsError(f"{name}: {'; and '.join(list(_explained(error))[:3])}") from None


def _explained(error: ValidationError) -> Iterator[str]:
    for each in error.errors():
        place = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in each["loc"]).lstrip(".")
        if each["type"] == "missing":
            yield f"{place} is missing"
        elif each["type"] == "value_error":
            cause = each.get("ctx", {})["error"]
            yield f"{place}: {cause}" if place else str(cause)
        else:
            wanted = each["msg"].replace("Input should", "must").replace("valid tuple", "list").replace("valid ", "")
            wanted = (
                wanted.replace("dictionary", "table").replace("Tuple should", "must").replace(" after validation", "")
            )
            yield (
                f"{place} {wanted.partition(' or instance of')[0].partition(', unable')[0]}, "
                f"not {str(each['input'])[:60]!r}"
            )
