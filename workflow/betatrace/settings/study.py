"""An analysis, as the command line and the Python functions state it, and a study file, which adds its data."""

import hashlib
import re
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from betatrace.documents import Strict
from betatrace.errors import BetatraceError, at, suggest
from betatrace.model.definition import Model, built_in_names, load_model
from betatrace.settings.curve import Fitting
from betatrace.settings.inversion import Inverting, Solving
from betatrace.settings.reading import Data
from betatrace.settings.renewal import Renewal


class ModelChoice(Solving):
    model: str = Field(description="A built-in model's name, or a model file.")
    name: str | None = Field(None, description="Its name in the results; needed if a model is used twice.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"model": str(given)} if isinstance(given, str | Path) else given

    @property
    def label(self) -> str:
        return self.name or Path(self.model).stem

    @property
    def slug(self) -> str:
        """The label as a safe file name."""
        safe = re.sub(r"[^a-z0-9_-]+", "-", self.label.lower()).strip("-")[:40]
        return (
            safe if safe == self.label else f"{safe or 'model'}-{hashlib.sha256(self.label.encode()).hexdigest()[:6]}"
        )


class Analysis(Inverting, Fitting):
    models: list[ModelChoice] = Field(
        [], description="Names, files, or entries with `model` and settings of their own."
    )
    level: float = Field(0.95, gt=0, lt=1, description="The probability of the intervals.")

    def load_models(self) -> list[Model]:
        """The models, once it is certain that every name in the settings means something to one of them."""
        labels = [choice.label for choice in self.models]
        for label in labels:
            if labels.count(label) > 1:
                raise BetatraceError(f"two models are called '{label}'. Give each a 'name', or rename a file.")
        models = [load_model(choice.model) for choice in self.models]
        if models:
            _check_names(self, models, self.unused(models))
        for choice, model in zip(self.models, models):
            with at(f"model {choice.label}"):
                _check_names(choice, [model])
        return models

    def unused(self, models: list[Model]) -> list[str]:
        """Values that only other built-in models take. They are no misspelling, so one set can serve many models."""
        spare = [name for name in self.set if not any(name in model.defaults for model in models)]
        return [name for name in spare if name in _built_in_parameters()]

    def warnings(self, models: list[Model]) -> list[str]:
        return [
            f"Warning: '{name}' is set, but no model here has it, so it is not used." for name in self.unused(models)
        ]

    def inverting(self, choice: ModelChoice, model: Model) -> Inverting:
        """One model's settings, without what concerns only the others."""
        merged = self.model_dump(include=set(Inverting.model_fields))
        merged |= choice.model_dump(include=choice.model_fields_set & set(Solving.model_fields))
        merged["set"] = {name: value for name, value in (self.set | choice.set).items() if name in model.defaults}
        merged["initial"] = {
            name: x for name, x in (self.initial | choice.initial).items() if name in model.compartments
        }
        return Inverting(**merged)


@cache
def _built_in_parameters() -> frozenset[str]:
    return frozenset(name for model in built_in_names() for name in load_model(model).defaults)


def _check_names(settings: Solving, models: list[Model], allowed: Collection[str] = ()) -> None:
    parameters = list(dict.fromkeys(name for model in models for name in model.defaults))
    compartments = list(dict.fromkeys(name for model in models for name in model.compartments))
    for key, kind, known in (("set", "parameter", parameters), ("initial", "compartment", compartments)):
        for name in getattr(settings, key):
            if name not in known and not (key == "set" and name in allowed):
                raise BetatraceError(f"{key}: there is no {kind} '{name}'. {suggest(name, known)}")


class StudyFigure(Strict):
    groups: list[str] | None = Field(None, description="The groups to draw; by default the first 16.")
    log_counts: bool = Field(False, description="Draw the counts on a logarithmic axis.")


class Study(Analysis):
    format: Literal[1] = Field(1, description="The version of this file format.")
    title: str = Field("", description="Shown in figures and in the report.")
    description: str = Field("", description="Shown in the report.")
    default: bool = Field(True, description="Whether it runs when no studies are named.")
    data: Data = Field(description="The counts.")
    rt: Renewal | None = Field(None, description="Also estimate R(t) from the renewal equation.")
    shards: int = Field(1, ge=1, le=10_000, description="Split independent groups into this many sets of jobs.")
    figure: StudyFigure = Field(default_factory=StudyFigure.model_construct, description="The study's own figure.")

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not self.models and self.rt is None:
            raise ValueError("the study has nothing to do. Add 'models: [seir]', 'rt', or both.")
        return self
