"""The choices that settle an ambiguous table, or say what its own words mean."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, field_validator

from clinicflow.errors import Phrase

BareTimes = Literal["clock", "hours", "minutes"]

_SPELLED_OUT = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "point": ".", "dot": "."}


class TableOptions(BaseModel):
    """How to read a table. Whatever is left as None is worked out from the file."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = None
    separator: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    sheet: str | None = None
    bare_times: BareTimes | None = None
    """Whether 7.30 and 730 are clock times, or else hours or minutes since midnight."""
    columns: dict[str, str] | None = None
    """A column's name, or "ignore", for each of the file's own headings."""
    labels: dict[str, str] | None = None
    """What each of the file's own labels means. "sex:1" is the label 1 in that column alone."""
    skip_bad_rows: bool | None = None

    @field_validator("separator", "decimal_mark", mode="before")
    @classmethod
    def _accept_names_of_marks(cls, value: object) -> object:
        return _SPELLED_OUT.get(value.lower(), value) if isinstance(value, str) else value

    @field_validator("columns", "labels", mode="before")
    @classmethod
    def _accept_pairs(cls, value: object) -> object:
        is_pairs = isinstance(value, list) and all(isinstance(pair, tuple) for pair in value)
        return dict(value) if isinstance(value, list) and is_pairs else value

    @field_validator("separator")
    @classmethod
    def _is_one_mark(cls, value: str | None) -> str | None:
        if value is not None and (len(value) != 1 or value.isalnum() or value in '"\r\n\0'):
            raise ValueError('must be one punctuation mark, or "tab"')
        return value


def how_to_set(option: str, value: str, table: str = "tables") -> str:
    """The advice that ends a message about an ambiguous file."""
    text = f'set `{option} = "{value}"` under [{table}]'
    return Phrase("{}", text, kind="setting", name=option, value=value, table=table)
