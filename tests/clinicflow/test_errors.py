"""Messages keep their parts, so that nothing has to parse them."""

import ast
import copy
import pickle
import re
import warnings
from pathlib import Path

import pytest

from clinicflow.errors import InputError, Message, Problem, about, message_of, reworded

ROOT = Path(__file__).parents[2]
AWKWARD = "`hours` {0} {"
SHOUTED = {"option": lambda part: part.values["name"].upper()}


def test_only_the_template_names_options():
    message = Message("{} lacks `hours` and {art_share:key}, at {size:.1f} m", AWKWARD, size=2)
    assert message == f"{AWKWARD} lacks `hours` and art_share, at 2.0 m"
    assert reworded(message, SHOUTED) == f"{AWKWARD} lacks HOURS and art_share, at 2.0 m"
    assert reworded("plain `hours`", SHOUTED) == "plain `hours`"


def test_a_problem_has_the_kind_of_what_is_wrong_and_not_of_its_place_or_options():
    problem = Problem(about("Hill", Message("{room} needs `hours`", kind="no_hours", room="Hall")))
    assert (problem.kind, problem.values) == ("no_hours", {"room": "Hall"})
    assert Problem(reworded(problem.message, {"source": lambda _: ""})).kind == "no_hours"
    for text in ("plain", about("Hill", Message("give `hours`"))):
        assert (Problem(text).kind, Problem(text).values) == ("", {})


@pytest.mark.parametrize("passed_on", [copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
def test_an_error_comes_back_from_a_worker_with_its_parts(passed_on):
    error = passed_on(InputError.of("{room} needs `hours`", key="hours", kind="no_hours", room=AWKWARD))
    assert str(error) == f"{AWKWARD} needs `hours`"
    assert reworded(message_of(error), SHOUTED) == f"{AWKWARD} needs HOURS"
    assert [(problem.kind, problem.key) for problem in error.problems] == [("no_hours", ("hours",))]


def test_a_warning_keeps_its_parts():
    with pytest.warns(UserWarning, match="give `hours`") as heard:
        warnings.warn(Message("give `hours`"), stacklevel=1)
    assert reworded(message_of(heard[0].message), SHOUTED) == "give HOURS"


def first_arguments(*functions):
    for path in (*ROOT.glob("clinicflow/**/*.py"), *ROOT.glob("coupling/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and node.args and ast.unparse(node.func) in functions:
                yield node.args[0]


def test_no_template_is_an_f_string():
    """A brace or a backtick in a user's text would be taken for part of the template."""
    templates = list(first_arguments("Message", "Phrase", "InputError.of"))
    assert len(templates) > 50
    assert [ast.unparse(text) for text in templates if isinstance(text, ast.JoinedStr)] == []


def test_no_plain_message_names_an_option():
    """The command line could not show its flag. These few name Python or a command, not an option."""
    texts = map(ast.unparse, first_arguments("InputError", "warnings.warn"))
    plain = [text for text in texts if not text.startswith("Message(")]
    named = {name for text in plain for name in re.findall(r"`(\w+)`", text)}
    assert named <= {"attends", "uses", "fitted_place", "run"}
