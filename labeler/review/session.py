"""A labelled scene under review: solve it again under a person's choices, and save its names."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch import outputs
from labeler.errors import LabelerError
from labeler.explain.outcome import ExplainedOutcome
from labeler.explain.violations import violations
from labeler.fitting.problems import reconsidered
from labeler.formats.document import UNNAMED
from labeler.pipeline import copying
from labeler.pipeline.labelling import state_problem
from labeler.report import reasons, view
from labeler.report.pages import scene_page
from labeler.report.sketch import sketch
from labeler.review import choices as stored
from labeler.review import earlier
from labeler.review.choices import Choices
from labeler.review.ledger import Ledger, Since, Step
from labeler.review.subject import Subject
from labeler.solve.problem import Edges
from labeler.solve.solver import solve_in_part

TOP, TIME_LIMIT = 10, 3.0
Body = dict[str, Any]  # of a request, or of its answer


class Session:
    command, template = "label", "scene.html"

    def __init__(self, out: Path, name: str) -> None:
        self.out, self.name = out, name
        run = output.read_stored(self.record_path(out, name), "run")["run"]
        self.subject = Subject(out, run, self.command)
        self.problem = state_problem(self.subject.scene, self.subject.spec)
        first = self.problem.with_choices(run["options"]["pins"], run["options"]["forbids"])
        self.first = Choices(first.pins, first.forbids)
        self.solved = lru_cache(maxsize=8)(self._solved)
        self.sketch = sketch(self.solved(first.pins, first.forbids))
        self.questions = {"why": self.why}
        self.actions = {
            "solve": self.solve,
            "show": self.show,
            "undo": self.undo,
            "accept": self.accept,
        }

    @staticmethod
    def record_path(out: Path, name: str) -> Path:
        return out / name / "result.json"

    @staticmethod
    def report_path(out: Path, name: str) -> Path:
        return out / name / "report.html"

    def page(self) -> str:
        outcome, state, notes = self.opening()
        report = self.report_path(self.out, self.name)
        return scene_page(outcome, self.sketch, [*notes, *outcome.warnings], state, report)

    def opening(self) -> tuple[ExplainedOutcome, dict[str, Any], list[str]]:
        """What the page starts with: the draft, or else the accepted names."""
        ledger = self.ledger()
        outcome, state = self._current(ledger)
        notes = [*self.subject.notes, *ledger.notes]
        if ledger.is_accepted and outcome.answer.status == "infeasible":
            notes.append("The names that you accepted break the rules of the spec as it is now.")
        return outcome, state, notes

    def solve(self, body: Body) -> Body:
        """The step is saved before the search, which may be slow."""
        ledger, choices = self.ledger(), Choices(*self._edges(body, "pins", "forbids"))
        ledger.keep([*ledger.steps, self._step(choices)])
        return self._answer(ledger)

    def show(self, body: Body) -> Body:
        """Stepping through the interpretations makes one step, however far it goes."""
        ledger, shown = self.ledger(), Choices(*self._edges(body, "pins", "forbids", "edges"))
        steps, found = list(ledger.steps), self.solved(shown.pins, shown.forbids)

        def shows_it(choices: Choices) -> bool:
            edges = found.best if choices.edges is None else choices.edges
            return choices._replace(edges=edges) == shown

        top, below = self._last(steps), self._last(steps[:-1])
        if steps and not ledger.is_accepted and top.edges is not None and top[:2] == below[:2]:
            steps.pop()
        ledger.keep(steps if shows_it(self._last(steps)) else [*steps, self._step(shown)])
        return {"review": ledger.state()}

    def why(self, body: Body) -> Body:
        asked = {"settled": [], **body, "own": [[0, body.get("region")]]}
        pins, forbids, settled, ((_, region),) = self._edges(
            asked, "pins", "forbids", "settled", "own"
        )
        return {"alternatives": reasons.for_click(self.solved(pins, forbids), region, settled)}

    def undo(self, body: Body) -> Body:
        ledger = self.ledger()
        withdrawn = ledger.undo()
        return self._answer(ledger) | {"withdrawn": withdrawn}

    def accept(self, body: Body) -> Body:
        pins, forbids, edges = self._edges(body, "pins", "forbids", "edges")
        problem, subject = self.solved(pins, forbids).problem, self.subject
        for violation in violations(problem, edges):
            raise LabelerError(f"these names cannot be accepted: {violation.message}")
        names = copying.new_names(problem, edges, subject.options.get("keep_unnamed", False))
        refused = stored.refused(problem, forbids) & set(problem.reserved)
        names |= {problem.scene.ids[region]: UNNAMED for region in refused}
        files = copying.named_copy(subject.document, subject.run["index"], names)
        if not files:  # a raw picture has no format for names, so its regions become masks
            if problem.scene.axes != "xy":
                raise LabelerError(
                    "regions found in a raw volume cannot be saved; review a label map"
                )
            files = dict(outputs.masks(problem, edges, together=False))
        ledger = self.ledger()
        step = self._step(Choices(pins, forbids, edges))
        ledger.accept(step, files, {})
        return ledger.saved() | {"review": ledger.state()}

    def ledger(self) -> Ledger:
        return Ledger(self.out, self.name, self.subject, stored.KEYS, self._carry)

    def _carry(self, step: Step, since: Since) -> tuple[Step, list[str]]:
        if since.masks:
            earlier.check_masks(self.problem.scene, step["assignment"], since.masks)
        return stored.carry(self.problem, step, since)

    def _solved(self, pins: Edges, forbids: Edges) -> ExplainedOutcome:
        problem = reconsidered(self.problem.with_overruling_choices(pins, forbids))
        return ExplainedOutcome(*solve_in_part(problem, TOP, time_limit=TIME_LIMIT))

    def _answer(self, ledger: Ledger) -> Body:
        outcome, state = self._current(ledger)
        return view.solution(outcome, self.sketch) | {"review": state}

    def _current(self, ledger: Ledger) -> tuple[ExplainedOutcome, dict[str, Any]]:
        pins, forbids, shown = self._last(ledger.steps)
        outcome = self.solved(pins, forbids)
        ranked = [edges for _, edges in view.on_show(outcome)]
        if shown is not None and shown not in ranked:  # the spec has changed, so hold those names
            spoken_for = {*self.problem.reserved, *(region for _, region in shown)}
            others = sorted(set(range(len(self.problem.scene))) - spoken_for)
            pins = shown
            forbids = tuple((x, r) for x in range(len(self.problem.labels)) for r in others)
            outcome, ranked = self.solved(pins, forbids), [shown]
        rank = 0 if shown is None else ranked.index(shown)
        return outcome, ledger.state() | {"pins": pins, "forbids": forbids, "rank": rank}

    def _last(self, steps: Sequence[Step]) -> Choices:
        return stored.from_step(self.problem, steps[-1]) if steps else self.first

    def _step(self, choices: Choices) -> Step:
        return stored.to_step(self.problem, choices)

    def _edges(self, body: Body, *keys: str) -> list[Edges]:
        """Lists of [label, region] pairs from the page, checked."""
        labels, regions = self.problem.costs.shape
        for pairs in map(body.get, keys):
            if not isinstance(pairs, list) or not all(
                isinstance(pair, list)
                and list(map(type, pair)) == [int, int]
                and 0 <= pair[0] < labels
                and 0 <= pair[1] < regions
                for pair in pairs
            ):
                raise LabelerError("the request names a label or a region that the scene lacks")
        return [tuple(sorted({(label, region) for label, region in body[key]})) for key in keys]
