"""Whole commands: --help, one large radiograph, and a large volume."""

import tempfile
from pathlib import Path

import nibabel
import numpy as np
from _timing import DATA, LABELER, header, process, row


def volume(folder: Path) -> None:
    """The real abdomen's 61 regions, stretched to 512×512×500 bytes."""
    image = nibabel.load(DATA / "files/nifti/abdomen-labels.nii.gz")
    shape = np.array([512, 512, 500])
    nearest = np.ix_(
        *(np.arange(new) * old // new for new, old in zip(shape, image.shape, strict=True))
    )
    affine = image.affine * [*(image.shape / shape), 1]
    nibabel.Nifti1Image(np.asarray(image.dataobj)[nearest], affine).to_filename(
        folder / "large.nii.gz"
    )


def main(folder: Path) -> None:
    volume(folder)
    chest = "label", DATA / "files/jsrt-original/JPCLN001.IMG.png", "--spec", "chest-xray"
    abdomen = (
        "label",
        folder / "large.nii.gz",
        "--spec",
        Path(__file__).parents[1] / "configs/specs/abdomen.yaml",
    )
    header("command", "s", "peak MB")
    row(["--help", *min(process(LABELER, "--help") for _ in range(3))])
    for name, words in [
        ("a 2048 px radiograph", chest),
        ("a 512×512×500 label map of 131 MB", abdomen),
    ]:
        row([name, *min(process(LABELER, *words) for _ in range(3))])
        outs = [folder / f"{name} {run}" for run in range(3)]
        row([f"{name}, with --out", *min(process(LABELER, *words, "--out", out) for out in outs)])
    report = next(folder.glob("*radiograph*/*/report.html"))
    print(f"\nThe radiograph's report.html is {report.stat().st_size / 1e6:.2f} MB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
