import subprocess
import sys

import pytest

ENDLESS = {
    "permanent": "m.permanent(np.ones((40, 40)))",
    "exact permanent": "m.permanent(np.ones((40, 40), int))",
    "count": "m.count_maximum_matchings((rng.random((200, 200)) < 0.05) + np.eye(200))",
    "enumeration": "sum(map(len, m.maximum_matching_blocks(np.ones((30, 30)))))",
    "ranking": "list(m.best_matchings(np.outer(np.arange(1500), np.arange(1500))))",
}


@pytest.mark.parametrize("call", ENDLESS.values(), ids=ENDLESS)
def test_ctrl_c_stops_an_endless_call(call):
    code = (
        "import os, signal, threading, numpy as np, labeler.matching as m\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "rng = np.random.default_rng(0)\n"
        "threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()\n" + call
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert "KeyboardInterrupt" in done.stderr


def test_matching_imports_no_image_library():
    code = "import sys, labeler.matching; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "labeler.matching" in modules
    assert not {"PIL", "skimage", "pydantic", "matplotlib"} & set(modules)
