"""What a user may choose about training."""

from dataclasses import dataclass
from typing import Literal

Method = Literal["annealing", "baum-welch", "viterbi", "gradient"]


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    method: Method = "annealing"
    plain: bool = False
    restarts: int | None = None
    columns: int | None = None  # held fixed when given
    seed: int = 1

    @property
    def restart_count(self) -> int:
        if self.restarts is not None:
            return self.restarts
        if self.plain:
            return 10 if self.method == "annealing" else 1
        return 6
