from pathlib import Path

from tests.manual import examples


def test_the_manuals_fadn_file_gives_what_the_manual_prints(agrisam, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fadn.csv").write_text(examples("surveys.md", "text")[0])
    command, *printed = examples("surveys.md", "console")[0].splitlines()
    done = agrisam(*command.split()[2:])
    assert (done.stderr + done.stdout).splitlines() == printed
