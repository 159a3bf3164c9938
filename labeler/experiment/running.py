"""The whole of `labeler run`: plan, fit, score, report."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch.workers import Failure, Workers
from labeler.disk.access import allowed_mode
from labeler.disk.addresses import without_roots
from labeler.disk.output import Namer, digest, encode
from labeler.disk.ownership import Hashes, Owner, unchanged_since
from labeler.errors import LabelerError
from labeler.experiment import failures, reporting, verdict
from labeler.experiment.bench import Bench, run_scene
from labeler.experiment.config import Variant, read_config
from labeler.experiment.fitting import fit_spec
from labeler.experiment.loosening import Loosening
from labeler.experiment.metrics import Records
from labeler.experiment.planning import FitTask, Plan, SceneTask, plan
from labeler.experiment.specs import spec_of
from labeler.experiment.study import Study
from labeler.report.pages import scene_page
from labeler.report.sketch import sketch
from labeler.spec.changing import change_spec
from labeler.spec.saving import files_of

BEST, LOOSENED = "best.yaml", "loosened.yaml"
WRITTEN = (
    *("metrics.csv", "scenes.csv", "rules.csv", "report.html", "resolved.yaml"),
    *("fits", "worst", "figures", BEST, "best.costs.npz", LOOSENED, "loosened.costs.npz"),
)
RESULTS = ("metrics.csv", "scenes.csv", "report.html", "worst/*.html")  # of release 0.3
WORST = 3  # scenes of a variant that get a report of their own


def run_experiment(
    config: Path | Mapping[str, Any], out: Path, workers: Workers
) -> tuple[Study, list[str]]:
    """Return what was found, and the names of the files that say so."""
    variants, files = read_config(config), [config] if isinstance(config, Path) else []
    where_from = variants[0].origin.name
    origin = (
        (str(files[0].absolute()), digest(files)) if files else (where_from, output.stamp(config))
    )
    work, specs = plan(variants, out), filter(None, (x.spec_path() for x in variants))
    output.protect([*files, *specs, *map(Path, work.hashes)], out, WRITTEN)
    mode = allowed_mode(map(Path, work.hashes), out)
    with output.claim(out, "run", mode) as lease:
        workers = replace(workers, lease=lease)
        before = _written_before(out, RESULTS)
        results_owner = Owner(out, "results", origin, (), lambda: before, mode)
        earlier = partial(_written_before, out, ["resolved.yaml"])
        owner = Owner(out, "settings", origin, (), earlier, mode)
        output.tell(owner.write({"resolved.yaml": reporting.provenance(variants, work)}))
        output.tell(results_owner.write({}))  # those belong to the settings that were just replaced
        runner = Runner(work, out, mode, workers)
        runner.fit(work.fits.values())
        study = runner.score(variants)
        if not study.errors and not study.metrics:
            raise LabelerError(f"{where_from}: no scene could be scored")
        links, pages = runner.worst_scenes(study)
        written = reporting.tables(study) | pages | runner.winning_specs(study)
        title = variants[0].settings.name or Path(where_from).stem
        written |= reporting.report(title, study, links, written.keys())
        output.tell(results_owner.write(written))
    return study, list(written)


class Runner:
    """The steps that need workers. They write into `out`, with that `mode`."""

    def __init__(self, work: Plan, out: Path, mode: int, workers: Workers) -> None:
        self.work, self.out, self.mode, self.workers = work, out, mode, workers

    def fit(self, tasks: Iterable[FitTask]) -> None:
        due = [task for task in tasks if not task.target.exists()]
        for fit, failure in self.workers.map(partial(fit_spec, self.out, self.mode), due, "fits"):
            if failure:
                raise LabelerError(f"{fit}: {failure.message}")

    def score(self, variants: Sequence[Variant]) -> Study:
        records: Records = {variant.name: [] for variant in variants}
        task_of = {x.name: n for n, own in enumerate(verdict.by_task(variants)) for x in own}
        errors, tasks = [], list(self.work.scenes.values())
        for task, results in self.workers.map(partial(run_scene, self.out, self.mode), tasks):
            shown = str(replace(task.source, path=task.source.address.path))
            where = {"scene": task.source.scene, "repeat": task.repeat, "source": shown}
            if isinstance(results, Failure):
                message = without_roots(results.message, _roots(task))
                errors.append(where | {"status": "error", "error": message})
                continue
            pairs = list(zip(task.trials, results, strict=True))
            # What is left out for one spec's ignorance is left out for its rivals too.
            unknown = {task_of[trial.variant.name] for trial, x in pairs if "is_unknown" in x}
            for trial, record in pairs:
                if record and task_of[trial.variant.name] not in unknown:
                    alone = replace(task, trials=[trial])
                    records[trial.variant.name].append(record | where | {"task": alone})
        return Study(variants, records, errors)

    def worst_scenes(self, study: Study) -> tuple[reporting.Links, dict[str, bytes]]:
        """Return by variant the records of its worst scenes, by their links; and their pages."""
        namer, links = Namer(), reporting.Links()
        for name in (variant.name for variant in study.foremost):
            named = [record for record in study.records[name] if "answers" in record]
            worst = sorted(named, key=_merit)[:WORST]
            links[name] = {f"worst/{namer(f'{name} - ' + x['scene'], '.html')}": x for x in worst}
        tasks = {link: x["task"] for own in links.values() for link, x in own.items()}
        made = self.workers.map(partial(_report, self.out, self.mode), [*tasks.values()], "reports")
        pages = {}
        for link, (_, page) in zip(tasks, made, strict=True):
            if isinstance(page, Failure):
                raise LabelerError(page.message)
            pages[link] = page
        return links, pages

    def winning_specs(self, study: Study) -> dict[str, bytes]:
        """Return the files of the first contest's winner as a spec, and of the same loosened until
        the truth meets it. A variant that was fitted is fitted once more, on all its examples."""
        ranked = (variant for contest in study.contests for variant in contest.ranked)
        if not (winner := next(filter(_is_a_spec, ranked), None)):
            return {}
        if fit := self.work.on_all.get(winner.name):
            self.fit([fit])
        path = fit.target if fit else winner.spec_path()
        assert path
        own = spec_of(winner, path)
        specs = {BEST: own.spec.model_copy(update={"name": "best"}) if fit else own.spec}
        if not fit and (loosening := Loosening(own, study.records[winner.name])).needs:
            specs[LOOSENED] = loosening.loosened()
        files: dict[str, bytes] = {}
        for name, spec in specs.items():
            bare = spec if winner.settings.relations else change_spec(spec, {"relations": None})
            files |= files_of(bare, self.out / name)
        return files


def _is_a_spec(variant: Variant) -> bool:
    """No spec can do without matching, or without the fitted costs between neighbours."""
    settings, path = variant.settings, variant.spec_path()
    has_costs = settings.fit or (path and spec_of(variant, path).spec.costs)
    return settings.matching and (settings.relations or not has_costs)


def _merit(record: dict[str, Any]) -> list[float]:
    shares = (record["shares"][name] for name in ("f1", "jaccard"))
    return [part / whole if whole else 1 for part, whole in shares]


def _roots(task: SceneTask) -> list[Path]:
    """Return the folders that what is stored of a scene must not name."""
    files = (file for trial in task.trials for file in (trial.spec, trial.truth) if file)
    return [task.source.address.root, *(file.absolute().parent for file in files)]


def _written_before(out: Path, patterns: Iterable[str]) -> Hashes:
    """By a release that kept no hashes. It wrote the report last."""
    names = [path.relative_to(out).as_posix() for pattern in patterns for path in out.glob(pattern)]
    return unchanged_since(out, names, out / "report.html")


def _report(out: Path, mode: int, task: SceneTask) -> bytes:
    record, outcome = Bench(task, out, mode).run(task.trials[0])
    assert outcome
    notes = [f"Against the truth: {failures.mistakes(record)}"]
    if broken := dict.fromkeys(need.rule for need in record.get("needs", ())):
        notes.append(f"The truth breaks: {'; '.join(broken)}")
    notes += [without_roots(text, _roots(task)) for text in outcome.warnings]
    return encode(scene_page(outcome, sketch(outcome), notes, index="../report.html"))
