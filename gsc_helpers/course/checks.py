"""The self-check that follows each exercise."""

import os
import reprlib
from collections.abc import Callable
from copy import deepcopy
from inspect import signature
from typing import Any
from zlib import crc32

import numpy as np

from ..errors import GscError, checked_seed
from .exercises import EXERCISES
from .exercises.common import Exercise

TRIALS = 8


def check(answer: Callable[..., Any], seed: int = 0) -> None:
    """Try an exercise's function on several inputs drawn from `seed`, and say how it did.

    The notebook runs on whatever the verdict, except under nbgrader, where a miss raises and loses the points.
    """
    name = getattr(answer, "__name__", repr(answer))
    if name not in EXERCISES:
        raise GscError(f"There is no exercise {name!r}; keep the function's name, and pass it without calling it.")
    passed, message = _verdict(
        EXERCISES[name], answer, np.random.default_rng([checked_seed(seed), crc32(name.encode())])
    )
    if not passed and os.environ.get("NBGRADER_EXECUTION"):
        raise AssertionError(f"{name}: {message}")
    print(f"{name}: {message}")


def _verdict(exercise: Exercise, answer: Callable[..., Any], random: np.random.Generator) -> tuple[bool, str]:
    trials = [exercise.inputs(random) for _ in range(TRIALS)]
    results = []
    for inputs in trials:
        try:
            results.append(answer(*deepcopy(inputs)))
        except NotImplementedError:
            return False, "not attempted."
        except Exception as error:  # the student's own mistake, which is feedback and no fault of the notebook
            return False, f"not yet. It raised {type(error).__name__}: {error}\n  for {_shown(exercise, inputs)}"
    if all(result is None for result in results):
        return False, "not yet. It returns nothing; end it with a return statement."

    def misses(function: Callable[..., Any]) -> list[int]:
        return [i for i, inputs in enumerate(trials) if not _same(results[i], function(*inputs))]

    wrong = misses(exercise.expected)
    if not wrong:
        return (
            True,
            f"correct on {TRIALS} inputs. The first gave {_brief(results[0])}\n  for {_shown(exercise, trials[0])}",
        )
    hint = next((hint for hint, mistake in exercise.mistakes.items() if not misses(mistake)), exercise.hint)
    if all(_same(result, results[0]) for result in results):
        hint = "It gives the same answer for every input; compute it from the arguments."
    first = wrong[0]
    return False, (
        f"not yet, on {len(wrong)} of {TRIALS} inputs. It gave {_brief(results[first])}\n"
        f"  for {_shown(exercise, trials[first])}\n  Hint: {hint}"
    )


def _same(result: Any, expected: Any) -> bool:
    try:
        ours, theirs = np.asarray(result, dtype=complex), np.asarray(expected, dtype=complex)
    except (TypeError, ValueError):
        return False
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-5, atol=1e-7)


def _shown(exercise: Exercise, inputs: tuple[Any, ...]) -> str:
    names = list(signature(exercise.expected).parameters)[: len(inputs)]
    return ", ".join(f"{name} = {_brief(value)}" for name, value in zip(names, inputs, strict=True))


def _brief(value: Any) -> str:
    try:
        array = np.real_if_close(np.asarray(value))
        if array.dtype.kind == "f":
            array = array.round(4) + 0.0  # adding zero turns -0.0 into 0.0
    except ValueError:
        return reprlib.repr(value)
    if array.dtype.kind not in "fiub":
        return reprlib.repr(value)
    return str(array.tolist()) if array.size <= 16 else f"an array of shape {array.shape}"
