import pytest

from coupling.wording.shell import shell_word


@pytest.mark.parametrize(
    ("word", "quoted"),
    [("a $b", '"a $b"'), ('say "A&B"', '"say ""A&B"""'), ("C:\\my files\\", '"C:\\my files\\\\"')],
)
def test_on_windows_no_word_is_quoted_for_a_posix_shell(monkeypatch, word, quoted):
    monkeypatch.setattr("coupling.wording.shell.sys", type("System", (), {"platform": "win32"}))
    assert shell_word(word) == quoted
