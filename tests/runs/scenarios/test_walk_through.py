"""docs/check-your-bill.md, followed from its first command to its last."""

import re
import shlex
from pathlib import Path

PAGE = Path(__file__).parents[3] / "docs" / "check-your-bill.md"


def test_the_walk_through_prints_what_it_shows(tmp_path, monkeypatch, tierbill):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TIERBILL_WORKSPACE", raising=False)
    blocks = re.findall(
        r"`([\w/.]+)`:\n\n```\w+\n(.*?)```|```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.S
    )
    for name, content, language, code in blocks:
        if name:
            Path(name).write_text(content, encoding="utf-8")
        elif language == "python":
            exec(code, {})
        for program, *arguments in map(shlex.split, code.splitlines()) if language == "sh" else ():
            if program == "cd":
                monkeypatch.chdir(*arguments)
            else:
                done = tierbill(*arguments)
    assert done.status == 4, done.err
    assert done.out.partition("Evidence:")[0] == blocks[-1][3]
