"""Copy the scans without children's teeth, whose names are letters: adults.py SOURCE TARGET"""

import json
import shutil
import sys
from pathlib import Path

source, target = map(Path, sys.argv[1:])
target.mkdir(parents=True, exist_ok=True)
for scan in source.glob("*.json"):
    if all(shape["label"][0].isdigit() for shape in json.loads(scan.read_bytes())["shapes"]):
        shutil.copyfile(scan, target / scan.name)
