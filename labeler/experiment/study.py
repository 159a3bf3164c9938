"""All that an experiment found, from which its tables, its pages and its words are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from labeler.experiment import failures, verdict
from labeler.experiment.columns import Columns, columns_of
from labeler.experiment.config import Variant
from labeler.experiment.loosening import Loosening
from labeler.experiment.metrics import Metrics, Records, pool
from labeler.experiment.specs import spec_of

FEW, BEST_OF_MANY = 12, 3  # variants
Rows = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Study:
    variants: Sequence[Variant]
    records: Records
    errors: Rows  # of scenes that could not be read

    @cached_property
    def metrics(self) -> Metrics:
        scored = (variant for variant in self.variants if self.records[variant.name])
        return {x.name: pool(self.records[x.name], x.settings.seed) for x in scored}

    @cached_property
    def contests(self) -> list[verdict.Contest]:
        return verdict.contests(self.variants, self.metrics)

    @cached_property
    def columns(self) -> Columns:
        return columns_of(self.variants)

    @cached_property
    def foremost(self) -> list[Variant]:
        """The variants that get a closer look: all of a small contest, and the best of a large."""
        own = (x.ranked[: None if len(x.ranked) <= FEW else BEST_OF_MANY] for x in self.contests)
        return [variant for ranked in own for variant in ranked]

    @cached_property
    def loosenings(self) -> dict[str, Loosening]:
        firsts = (own[0]["task"].trials[0] for own in self.records.values() if own)
        return {
            x.variant.name: Loosening(spec_of(x.variant, x.spec), self.records[x.variant.name])
            for x in firsts
        }

    def metric_rows(self) -> Rows:
        return [
            {"variant": variant, "metric": name, **figure._asdict(), **self.columns[variant]}
            for variant, figures in self.metrics.items()
            for name, figure in figures.items()
        ]

    def scene_rows(self) -> Rows:
        return [
            {"variant": variant}
            | {key: record[key] for key in ("scene", "repeat", "status")}
            | {name: part / whole for name, (part, whole) in record["shares"].items() if whole}
            | record["medians"]
            | {"source": record["source"], "cause": record.get("cause")}
            | {"mistakes": "; ".join(record.get("mistakes", ()))}
            | {"broken": "; ".join(dict.fromkeys(need[0] for need in record.get("needs", ())))}
            | self.columns[variant]
            for variant, own in self.records.items()
            for record in own
        ]

    @cached_property
    def rule_rows(self) -> Rows:
        return [
            {"variant": variant, **row, **self.columns[variant]}
            for variant, loosening in self.loosenings.items()
            for row in loosening.rows()
        ]

    @cached_property
    def words(self) -> dict[str, list[str]]:
        """The verdict, the failures, the confusions, their causes, and the errors of scenes."""
        searched = [variant.name for variant in self.variants if variant.settings.matching]
        failed = {
            name: text for name in searched if (text := failures.failures(self.records[name]))
        }
        others = failed.keys() & self.metrics.keys() - {x.name for x in self.foremost}
        told: dict[str, Mapping[str, str | None]] = {
            "failures": {name: text for name, text in failed.items() if name not in others},
            "causes": {x.name: failures.causes(self.records[x.name]) for x in self.foremost},
            "confusions": {
                x.name: ", ".join(failures.confusions(self.records[x.name])[:3])
                for x in self.foremost
            },
        }
        words = {
            key: [f'"{name}": {x}' for name, x in own.items() if x] for key, own in told.items()
        }
        if others:
            words["failures"].append(
                f"Scenes failed under {len(others)} other variants; see scenes.csv."
            )
        return words | {
            "verdict": [verdict.verdict(x, self.records, self.metrics) for x in self.contests],
            "errors": list(dict.fromkeys(error["error"] for error in self.errors)),
        }
