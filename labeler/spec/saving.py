"""Write a spec as YAML, with its fitted costs beside it."""

import logging
import os
import textwrap
from collections.abc import Mapping
from functools import reduce
from hashlib import sha256
from operator import getitem
from pathlib import Path
from typing import Any

from labeler.disk.access import allowed_mode
from labeler.disk.output import encode, write
from labeler.disk.ownership import ASIDE, move_aside
from labeler.errors import LabelerError
from labeler.spec.model import BUILTIN, Spec
from labeler.spec.reading import load_spec
from labeler.spec.writing import plain, to_yaml

ADVICE = "Edit freely; the costs only rank."
SUPPORT = "support is the share of examples in which a label occurred or a relation held."
COMMENTS = {  # in a fitted spec
    "segmentation": "How a raw picture is cut into regions.",
    "costs": "What was learned of places and looks. Keep that file beside this one.",
    "labels": "Each must name one region, unless it has a count or is optional. Bounds may be "
    "added,\n# such as size: [100, 400]; labeler measure lists the values.",
}


def check_target(path: Path) -> None:
    if path.is_dir() or path.suffix.lower() not in (".yaml", ".yml"):
        raise LabelerError(f"{path}: a spec is saved as a YAML file, such as fitted.yaml")


def save_spec(
    spec: str | os.PathLike[str] | Mapping[str, Any] | Spec, path: str | os.PathLike[str]
) -> list[Path]:
    """Write a spec as a YAML file that can be read, edited and given to ``--spec``.

    Parameters
    ----------
    spec : Spec, path, str or mapping
        What `fit` returned, or anything that `load_spec` takes. Comments are not kept, and
        families are written out member by member.
    path : path
        Ends in ``.yaml`` or ``.yml``. Fitted costs go beside it, as ``NAME.costs.npz``; keep the
        two together. Other files of these names go to the folder ``moved-aside`` beside them.

    Returns
    -------
    list of pathlib.Path
        The files that were written, the spec first.

    Raises
    ------
    LabelerError
        If the spec is not valid, or `path` is no YAML file or cannot be written.

    Examples
    --------
    >>> [file.name for file in labeler.save_spec({"labels": {"lid": {}}}, "mine.yaml")]
    ['mine.yaml']
    >>> list(labeler.load_spec("mine.yaml").labels)
    ['lid']
    """
    return write_spec(load_spec(spec), Path(path), {})


def write_spec(
    spec: Spec, path: Path, beside: dict[str, bytes], replaces: bool = False
) -> list[Path]:
    """Do as `save_spec` does, with more files that belong `beside` the spec. If it `replaces` the
    files that are there, they are not moved aside."""
    check_target(path)
    files = beside | files_of(spec, path)
    if not replaces:
        _keep_earlier(path, files)
    for name, content in files.items():
        write(path.with_name(name), content, allowed_mode(spec.examples, path.parent))
    return [path.with_name(name) for name in reversed(files)]


def text_of(spec: Spec, path: Path) -> str:
    """The YAML that `save_spec` would write."""
    return files_of(spec, path)[path.name].decode()


def files_of(spec: Spec, path: Path) -> dict[str, bytes]:
    """Return by name the files that `save_spec` would write."""
    data: dict[Any, Any] = {"name": path.stem} | plain(spec)
    if spec.as_written:
        data = {"format": data["format"], "name": path.stem} | spec.as_written
        return {path.name: encode(_head(spec) + to_yaml(data, COMMENTS))}
    costs, files = spec.unsaved_costs, {}
    data.pop("families", None)
    for place, file in spec.files().items():
        if file.parent == BUILTIN:
            continue
        if place == ("costs",):
            costs = file.read_bytes()
        else:
            section = reduce(getitem, place[:-1], data)
            section[place[-1]] = _way(file, path.parent).as_posix()
    if costs:  # before the spec, so that it never names costs that are not there
        data["costs"] = name = f"{path.stem}.costs.npz"
        if path.parent.resolve() == BUILTIN.resolve():
            # Users' copies of a built-in spec name its costs, so new costs never take an old name.
            name = f"{path.stem}.{sha256(costs).hexdigest()[:8]}.costs.npz"
            data["costs"] = f"builtin:{name}"
        files[name] = costs
    files[path.name] = encode(
        _head(spec) + to_yaml(Spec.model_validate(data), COMMENTS if spec.summary else None)
    )
    return files


def _way(file: Path, folder: Path) -> Path:
    try:
        return Path(os.path.relpath(file, folder))
    except ValueError:  # they are on different drives
        return file.absolute()


def _keep_earlier(path: Path, files: dict[str, bytes]) -> None:
    """Another spec at `path` is moved aside together with its costs, so that it still opens."""
    there = [name for name in files if path.with_name(name).is_file()]
    is_other = any(path.with_name(name).read_bytes() != files[name] for name in there)
    if is_other and path.parent.resolve() != BUILTIN.resolve():
        for message in move_aside(path.parent, there, path.parent / ASIDE):
            logging.getLogger("labeler").warning(message)


def _head(spec: Spec) -> str:
    has_support = any(label.support is not None for label in spec.labels.values())
    advice = f"{ADVICE} {SUPPORT}" if has_support else ADVICE * bool(spec.costs)
    sentences = [*spec.summary.split("\n"), advice] if spec.summary else []
    # Labels are users' text, which must not end the comment.
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in sentences)
    return "".join(f"# {line}\n" for text in printable for line in textwrap.wrap(text, 98))
