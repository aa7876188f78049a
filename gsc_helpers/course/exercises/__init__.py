"""What each exercise's check tries, by the name of the function that the student writes."""

from . import method, studies, theory

EXERCISES = theory.EXERCISES | method.EXERCISES | studies.EXERCISES
