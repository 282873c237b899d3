"""Running the examples of a page."""

import os
import re
import subprocess

from tests.project import ROOT


def blocks(page):
    """Each fenced block: its language, the file to save it as, and its text."""
    text = (ROOT / page).read_text("utf-8")
    return re.findall(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def play(page, folder, programs, **variables):
    """Save the files and run the sessions. In the output shown, `...` stands for any text."""
    path = os.pathsep.join([str(programs), os.environ["PATH"]])
    settings = {"cwd": folder, "env": {**os.environ, **variables, "PATH": path}, "text": True}
    ran = 0
    for language, file, text in blocks(page):
        if file:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(text)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                done = subprocess.run(command, shell=True, capture_output=True, **settings)
                pattern = ".*".join(map(re.escape, re.split(r" ?\.\.\.\n?", shown)))
                assert re.fullmatch(pattern, done.stdout, re.DOTALL), done.stdout + done.stderr
                assert done.stderr == ""
                ran += 1
    assert ran > 0
