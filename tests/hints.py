"""What the tests of students' natural mistakes share."""

from gsc_lab import course

UNNAMED = "cannot tell"


def assert_hints(name, mistakes, capsys):
    """Each wrong answer to the exercise gets a hint with the words that are paired with it."""
    for answer, words in mistakes:
        course.check(answer, 0, name)
        said = capsys.readouterr().out
        assert words in said.partition("\n  Hint: ")[2], said
