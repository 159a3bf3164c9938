"""What the random reviews share: a folder of their own, a page, and a record of what was saved."""

import json
import os
import re
import tempfile
from pathlib import Path

from hypothesis.stateful import RuleBasedStateMachine, invariant

from labeler.review.server import create_app


def contents(folder):
    return frozenset((file.name, file.read_bytes()) for file in Path(folder).glob("*"))


class Review(RuleBasedStateMachine):
    """`history` holds what was on the page and on disk before each step that can be undone."""

    def __init__(self):
        super().__init__()
        self.home, self.folder = Path.cwd(), tempfile.TemporaryDirectory()
        os.chdir(self.folder.name)
        self.history, self.ever_accepted = [], set()

    def teardown(self):
        os.chdir(self.home)
        self.folder.cleanup()

    def load(self):
        """Start a new server, and return the data of its page."""
        self.client = create_app(Path("out")).test_client()
        page = self.client.get("/a/report.html").text
        assert "kept but not shown" not in page
        data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
        self.review, self.notes = data["review"], " ".join(data["heading"]["warnings"])
        return data

    def post(self, action, **body):
        answer = self.client.post(f"/a/{action}", json={"version": self.review["version"]} | body)
        assert answer.status_code in (200, 409)
        self.review = self.review | answer.json.get("review", {})
        self.ever_accepted.add(contents("out/accepted/a"))
        return answer.json

    def state(self):
        return self.shown(), self.review["status"], contents("out/accepted/a")

    def step(self, act):
        before, steps = self.state(), self.review["steps"]
        act()
        if self.review["steps"] > steps:
            self.history.append(before)

    @invariant()
    def no_accepted_file_is_lost(self):
        places = ["out/accepted/a", *Path("out/reviews/earlier").glob("*/files")]
        assert self.ever_accepted - {frozenset()} <= set(map(contents, places))
