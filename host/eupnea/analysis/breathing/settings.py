"""The rules for apneas and hypopneas that a user may change."""

from dataclasses import dataclass
from typing import get_args

from eupnea.core.errors import InputError
from eupnea.core.result.review import HypopneaRule

FLOW_RULE = "flow-30"


@dataclass(frozen=True, kw_only=True)
class BreathingSettings:
    hypopnea_rule: HypopneaRule = "auto"
    """`auto` is `aasm-3` where there is SpO2. Every rule gives way to `flow-30` where there is none."""
    min_event_s: float = 10.0
    apnea_drop_fraction: float = 0.75
    """An apnea is a drop in flow of this much, from peak to peak. In nasal pressure that is 92 %."""
    hypopnea_drop_fraction: float = 0.3
    baseline_s: float = 120.0
    flow_rule_lost_s: float = 11.5
    """Without SpO2, a hypopnea must cost as much air as this many seconds of breathing."""
    flow_rule_sign_s: float = 1.5
    """A recovery breath, flattening, a snore and a movement each count as this much lost air."""
    backup: bool = True
    """Where airflow is lost, score from SpO2 with a belt or the chest accelerometer."""

    def __post_init__(self) -> None:
        if self.hypopnea_rule not in get_args(HypopneaRule):
            rules = ", ".join(get_args(HypopneaRule))
            raise InputError(f"there is no hypopnea rule {self.hypopnea_rule!r}; choose from {rules}")
        if not 0 < self.hypopnea_drop_fraction < self.apnea_drop_fraction < 1:
            raise InputError(
                "the drops must be fractions, the apnea's above the hypopnea's; try 0.75 and 0.3"
            )
        for name, lowest, highest in (
            ("min_event_s", 5, 120),
            ("baseline_s", 30, 1800),
            ("flow_rule_lost_s", 0, 120),
            ("flow_rule_sign_s", 0, 120),
        ):
            if not lowest <= getattr(self, name) <= highest:
                raise InputError(
                    f"{name} cannot be {getattr(self, name)}; give {lowest} to {highest} seconds"
                )

    @property
    def desaturation_percent(self) -> int:
        return 4 if self.hypopnea_rule == "aasm-4" else 3
