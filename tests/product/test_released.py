"""What a release offered, and what users stored with it, keeps working. Nothing in ``released`` is ever taken out."""

import shutil

import pytest
from interface import PARTS, RELEASED, broken, released

import emtp_bridge as eb

pytestmark = pytest.mark.filterwarnings("ignore:Work that release")


@pytest.mark.parametrize("file", PARTS)
def test_interface_has_only_grown(file):
    now, before = PARTS[file](), released(file)
    assert broken(file, now) == []
    assert [name for name, words in now.items() if not set(words) <= set(before.get(name, [""]))] == [], (
        "Run tests/interface.py"
    )


def test_a_break_would_be_seen():
    now = PARTS["python.txt"]()
    del now["Section.matrices"]
    now["run"] = [word for word in now["run"] if "verify" not in word] + ["new!"]
    assert sorted(broken("python.txt", now)) == ["Section.matrices", "run new!", "run verify=False"]


def test_checkpoint_of_format_1_is_resumed_whole(tmp_path):
    checkpoint = shutil.copy(RELEASED / "checkpoint-1.jsonl", tmp_path)
    results = eb.run(eb.load_study(RELEASED / "study-1.toml"), workers=1, checkpoint=checkpoint)
    assert (results.sweep.resumed, results.lightning.years) == (2, 3)
    assert (tmp_path / "checkpoint-1.jsonl").read_bytes() == (RELEASED / "checkpoint-1.jsonl").read_bytes()
