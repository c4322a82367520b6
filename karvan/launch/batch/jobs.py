"""A batch job, and the key that identifies it in a later run of the batch."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from karvan.launch.batch.instances import Instance
from karvan.launch.run.settings import Settings

_DEFAULTS = Settings()


@dataclass(frozen=True)
class Job:
    """One solve of one instance. `given` omits defaults, so that a setting added later changes no key."""

    instance: Instance
    given: Mapping[str, Any]
    name: str = ""

    @classmethod
    def checked(cls, instance: Instance, asked: Mapping[str, Any], name: str = "") -> "Job":
        settings = Settings(**asked)
        # An engine may imply objectives.
        given = {field: getattr(settings, field) for field in (*asked, "objectives")}
        given["parameters"] = {name: _normalised(value) for name, value in settings.parameters.items()}
        return cls(instance, {f: value for f, value in given.items() if value != getattr(_DEFAULTS, f)}, name)

    @property
    def settings(self) -> Settings:
        return Settings(**self.given)

    @property
    def description(self) -> dict[str, Any]:
        """Everything that the result depends on, apart from the instance's file."""
        return {
            name: _normalised(value)
            for name, value in {**self.instance.options, **self.given}.items()
            if value is not None and name != "checkpoint_every"
        }

    @cached_property
    def key(self) -> str:
        identity = self.instance.path.name, self.instance.content, self.description
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]


def _normalised(value: Any) -> Any:
    """Turn a whole float into an int, since 5.0 and 5 are the same setting."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
