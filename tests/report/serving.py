import re
import subprocess
from contextlib import contextmanager

from tests.samples import LABELER


@contextmanager
def inspecting(folder, *options, command="inspect"):
    """The address of a server that is killed at the end, with no chance to save anything."""
    words = [*LABELER, command, folder, *options, "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.kill()
