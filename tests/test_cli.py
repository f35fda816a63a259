from robust_fe.cli import main


def test_notebooks_are_copied_and_edits_are_never_lost(tmp_path, capsys):
    folder = tmp_path / "my notebooks"
    assert main(["notebooks", str(folder)]) == 0
    copy = folder / "gasoline.ipynb"
    original = copy.read_bytes()
    assert main(["notebooks", str(folder)]) == 0
    copy.write_text("edited")
    assert main(["notebooks", str(folder)]) == 1
    assert "--force" in capsys.readouterr().err
    assert copy.read_text() == "edited"
    assert main(["notebooks", str(folder), "--force"]) == 0
    assert copy.read_bytes() == original


def test_an_undeclared_parameter_is_one_line_and_writes_nothing(tmp_path, capsys):
    assert main(["book", "--out", str(tmp_path / "site"), "-p", "replication", "5"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "Did you mean 'replications'" in line
    assert not any(tmp_path.iterdir())
