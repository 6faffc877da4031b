"""Reading a case file, and running its model."""

from dataclasses import dataclass
from pathlib import Path

from flightloads.config import toml_file
from flightloads.errors import InputError, concerning, suggestion
from flightloads.reliability.first_passage import FirstPassageCase, FirstPassageRisk, assess_first_passage
from flightloads.results.survey import Survey

Assessment = FirstPassageRisk

_MODELS = {"first-passage": FirstPassageCase}


@dataclass(frozen=True)
class Case:
    path: Path
    text: str
    model: FirstPassageCase

    @classmethod
    def load(cls, path: Path) -> "Case":
        with concerning(path):
            text = toml_file.read_text(path)
            data = toml_file.parse(text)
            if "model" not in data:
                raise InputError('a case file needs the key model, such as model = "first-passage"')
            if (name := str(data["model"])) not in _MODELS:
                raise InputError(f"model: there is no model '{name}'. {suggestion(name, _MODELS)}")
            return cls(path, text, toml_file.validate(_MODELS[name], data))

    def assess(self, survey: Survey | None) -> Assessment:
        with concerning(self.path):
            return assess_first_passage(self.model, survey)
