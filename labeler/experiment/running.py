"""The whole of `labeler run`: plan, fit, score, report."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch.workers import Failure, Workers
from labeler.disk.access import allowed_mode
from labeler.disk.addresses import without_roots
from labeler.disk.output import Namer, digest, encode
from labeler.disk.ownership import Hashes, Owner, unchanged_since
from labeler.errors import LabelerError
from labeler.experiment import reporting, verdict
from labeler.experiment.config import read_config
from labeler.experiment.metrics import NO_ANSWER, Metrics, Records, pool
from labeler.experiment.planning import FitTask, SceneTask, plan
from labeler.experiment.trials import Bench, is_known, run_scene, spec_of
from labeler.pipeline.inputs import Input
from labeler.pipeline.reading import load_scene, reading_for
from labeler.regions.scene import Scene
from labeler.report.pages import scene_page
from labeler.report.sketch import sketch
from labeler.spec.reading import load_spec
from labeler.spec.saving import save_spec

WRITTEN = ("metrics.csv", "scenes.csv", "report.html", "resolved.yaml", "fits", "worst")
RESULTS = ("metrics.csv", "scenes.csv", "report.html", "worst/*.html")
WORST = 3  # scenes of each variant that get a report of their own


def run_experiment(
    config: Path | Mapping[str, Any], out: Path, workers: Workers
) -> tuple[Metrics, dict[str, list[str]]]:
    """The figures by variant; and in words the verdict, the failures, the confusions, and the
    errors of single scenes."""
    variants, files = read_config(config), [config] if isinstance(config, Path) else []
    where_from = variants[0].origin.name
    origin = (
        (str(files[0].absolute()), digest(files)) if files else (where_from, output.stamp(config))
    )
    work = plan(variants, out)
    output.protect([*files, *map(Path, work.hashes)], out, WRITTEN)
    mode = allowed_mode(map(Path, work.hashes), out)
    with output.claim(out, "run", mode) as lease:
        workers = replace(workers, lease=lease)
        before = _written_before(out, RESULTS)
        results_owner = Owner(out, "results", origin, (), lambda: before, mode)
        earlier = partial(_written_before, out, ["resolved.yaml"])
        owner = Owner(out, "settings", origin, (), earlier, mode)
        output.tell(owner.write({"resolved.yaml": reporting.provenance(variants, work)}))
        output.tell(results_owner.write({}))  # those belong to the settings that were just replaced
        errors: list[dict[str, Any]] = []
        fits = [task for task in work.fits.values() if not task.target.exists()]
        for fit, failure in workers.map(fit_spec, fits, "fits"):
            if failure:
                raise LabelerError(f"{fit}: {failure.message}")
        records: Records = {variant.name: [] for variant in variants}
        for task, results in workers.map(partial(run_scene, out, mode), [*work.scenes.values()]):
            shown = str(replace(task.source, path=task.source.address.path))
            where = {"scene": task.source.scene, "repeat": task.repeat, "source": shown}
            if isinstance(results, Failure):
                message = without_roots(results.message, _roots(task))
                errors.append(where | {"status": "error", "error": message})
                continue
            for trial, record in zip(task.trials, results, strict=True):
                if record:
                    if "answers" in record:
                        record["shares"]["no_answer"] = int(record["status"] in NO_ANSWER), 1
                    alone = replace(task, trials=[trial])
                    records[trial.variant.name].append(record | where | {"task": alone})
        if not errors and not any(records.values()):
            raise LabelerError(f"{where_from}: no scene has a true name that the spec knows")
        metrics = {
            v.name: pool(records[v.name], v.settings.seed) for v in variants if records[v.name]
        }
        details, pages = _worst_scenes(records, workers)
        title = variants[0].settings.name or Path(where_from).stem
        words = {
            "verdict": verdict.verdict(variants, records, metrics),
            "failures": verdict.failures(variants, records),
            "confusions": [
                f'"{x["name"]}": {", ".join(x["confused"][:3])}' for x in details if x["confused"]
            ],
            "errors": list(dict.fromkeys(error["error"] for error in errors)),
        }
        pages["report.html"] = reporting.page(title, records, metrics, details, words)
        output.tell(results_owner.write(reporting.tables(records, metrics, errors) | pages))
    return metrics, words


def _roots(task: SceneTask) -> list[Path]:
    """Return the folders that what is stored of a scene must not name."""
    files = (file for trial in task.trials for file in (trial.spec, trial.truth) if file)
    return [task.source.address.root, *(file.absolute().parent for file in files)]


def _written_before(out: Path, patterns: Iterable[str]) -> Hashes:
    """By a release that kept no hashes. It wrote the report last."""
    names = [path.relative_to(out).as_posix() for pattern in patterns for path in out.glob(pattern)]
    return unchanged_since(out, names, out / "report.html")


def fit_spec(task: FitTask) -> None:
    from labeler.fitting import fitting

    settings, base_path = task.variant.settings, task.variant.spec_path()
    assert settings.fit
    base = load_spec(base_path) if base_path else None
    reading = reading_for(base, settings.data.kind, for_names=True)

    def usable(source: Input) -> Scene | None:
        try:
            scene = load_scene(source.document(reading), source.index, base)
        except LabelerError:
            if settings.fit and settings.fit.inputs:
                raise
            return None  # it is reported when its turn comes to be scored
        return (
            scene
            if any(scene.names) and (not settings.data.only_known or is_known(scene, base))
            else None
        )

    scenes = list(islice(filter(None, map(usable, task.sources)), settings.fit.examples))
    fitted = fitting.fit(scenes, base, settings.seed)
    save_spec(fitted.made_from(source.absolute for source in task.sources), task.target)


def _worst_scenes(
    records: Records, workers: Workers
) -> tuple[list[dict[str, Any]], dict[str, bytes]]:
    """What the report says of them, and a page for each."""
    namer, details, tasks = Namer(), [], dict[str, SceneTask]()
    for variant, own in records.items():
        if not own or "answers" not in own[0]:
            continue
        worst = sorted(
            own,
            key=lambda r: [r["shares"][n][0] / r["shares"][n][1] for n in ("accuracy", "jaccard")],
        )[:WORST]
        links = [f"worst/{namer(f'{variant} - ' + record['scene'], '.html')}" for record in worst]
        tasks |= {link: record["task"] for link, record in zip(links, worst, strict=True)}
        labels = list(spec_of(own[0]["task"].trials[0]).labels)
        details.append(
            {
                "name": variant,
                "labels": labels,
                "confused": verdict.confusions(own),
                "worst": [
                    (r["scene"], link, _mistakes(r)) for r, link in zip(worst, links, strict=True)
                ],
            }
        )
    pages = {}
    for link, (_, page) in zip(
        tasks, workers.map(_report, [*tasks.values()], "reports"), strict=True
    ):
        if isinstance(page, Failure):
            raise LabelerError(page.message)
        pages[link] = page
    return details, pages


def _mistakes(record: dict[str, Any]) -> str:
    if record["status"] in NO_ANSWER:
        return verdict.FAILURES[record["status"]].removeprefix("had ")
    wrong = [f"{true} → {got or 'none'}" for true, got in record["answers"] if true != got]
    part, whole = record["shares"]["jaccard"]
    return ", ".join(wrong) or f"all names right, mean Jaccard {part / whole:.3f}"


def _report(task: SceneTask) -> bytes:
    record, outcome = Bench(task).run(task.trials[0])
    assert outcome
    note = f"Against the truth: {_mistakes(record)}"
    warnings = [without_roots(text, _roots(task)) for text in outcome.warnings]
    return encode(scene_page(outcome, sketch(outcome), [note, *warnings]))
