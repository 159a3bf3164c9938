"""An interpretation's names, written into a copy of the input."""

from labeler.audit.names import other_structures
from labeler.explain import wording
from labeler.formats.document import UNNAMED, Document
from labeler.solve.problem import Edges, Problem

Names = dict[str, str | None]


def new_names(problem: Problem, edges: Edges, keep_unnamed: bool) -> Names:
    """By id. A structure that the spec does not know is not among them, unless it is pinned."""
    scene, named = problem.scene, problem.named(edges)
    kept = set(other_structures(scene, problem.spec)) - {region for _, region in problem.pins}
    ids = (id_ for region, id_ in enumerate(scene.ids) if region not in kept)
    return {id_: named.get(id_, UNNAMED if keep_unnamed else None) for id_ in ids}


def copy_of(document: Document, index: int, names: Names) -> dict[str, bytes]:
    return document.rewrite({index: names}, only=index if len(document.scenes) > 1 else None)


def left_out(problem: Problem, names: Names) -> list[str]:
    """A warning, where the format has no way to write a region without a name."""
    lost = [id_ for id_, name in names.items() if name is None]
    if not lost or not problem.scene.drops_unnamed:
        return []
    return [
        f"{problem.scene.source}: the copy leaves out {wording.regions(lost)}, which got no name; "
        f"--keep-unnamed keeps {'them' if len(lost) > 1 else 'it'}"
    ]
