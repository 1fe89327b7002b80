"""How messages speak of a model's parts, so that a hint is in the syntax of the file that it is about."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Wording:
    """The defaults are those of the model language. In a hint, `{name}` stands for the element."""

    spellings: Mapping[str, str] = field(default_factory=dict)  # of attributes, where the format has its own
    attribute_form: str = "{name}="
    run_on: str = "Is a ';' missing before it?"
    give_law: str = "Give it lambda=, prob=, shape= and scale=, or mean= and stddev=."
    give_value: str = "Set it with --set {name}=VALUE, or give it a default: param {name} = VALUE;"
    give_factors: str = (
        "Write beta=0.1, model=mgl factors=[2: 0.1, 3: 0.3], or model=alpha factors=[1: 0.95, 2: 0.05]."
    )
    make_uncertain: str = "Write: param x ~ lognormal(-9, 0.7);"
    break_cycle: str = "Remove one of these inputs. Mutual failure is written with fdep."

    def spelt(self, attribute: str) -> str:
        return self.spellings.get(attribute, attribute)

    def attribute(self, name: str) -> str:
        return self.attribute_form.format(name=self.spelt(name))


GALILEO = Wording()
JSON = Wording(
    spellings={"lambda": "rate", "scale": "rate", "threshold": "voting", "pdep": "probability"},
    attribute_form='"{name}"',
    run_on="",
    give_law='Give it a field such as "rate": "1e-6".',
    give_value="Set it with --set {name}=VALUE.",
    make_uncertain="Storm's JSON has none. Export the model with --to galileo, and add them there.",
)
OPEN_PSA = Wording(
    spellings={
        "lambda": "the failure rate",
        "repair": "the repair rate",
        "scale": "the scale",
        "shape": "the shape",
        "prob": "the value",
        "threshold": "min",
        "<demand>": "the probability on demand",
    },
    attribute_form="{name}",
    run_on="",
    give_law='Put one into its <define-basic-event>, such as <float value="1e-3"/>.',
    give_factors='Give each level one factor, as in <factor level="2"><float value="0.1"/></factor>.',
    make_uncertain="Put a deviate such as <lognormal-deviate> in place of a <float>.",
    break_cycle="Remove one of these arguments.",
)
