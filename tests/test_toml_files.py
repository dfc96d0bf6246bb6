import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from fitbench._support.toml_files import read_toml
from fitbench.cli import main

KEY = ".".join(["a"] * 30_000)
QUOTED_KEY = " . ".join(['"a=#"', "'b,'"] * 15_000)


@pytest.mark.parametrize("command", ["fit", "reproduce"])
@pytest.mark.parametrize(
    "line", [f"{KEY} = 1", f"[{KEY}]", f"[[{KEY}]]", f"x = {{{KEY} = 1}}", f"{QUOTED_KEY} = 1"], ids=lambda x: x[:6]
)
def test_an_endless_key_is_refused(tmp_path, capsys, command, line):
    (tmp_path / "long.toml").write_text(f'name = """two\nlines"""\n{line}\n')
    assert main([command, str(tmp_path / "long.toml"), "--out", str(tmp_path / "out")]) == 2
    assert "long.toml, line 3: a dotted key has more than 16 parts" in capsys.readouterr().err


@given(st.lists(st.sampled_from(['"', "'", "\\", "\n", "#", "a." * 20])).map("".join), st.booleans())
def test_dots_in_text_numbers_and_comments_are_no_keys(tmp_path_factory, text, multiline):
    document = {"text": text, text: [0.5] * 40}
    path = tmp_path_factory.getbasetemp() / "dots.toml"
    path.write_text(tomli_w.dumps(document, multiline_strings=multiline) + "# " + "." * 40)
    assert read_toml(path)[0] == document
