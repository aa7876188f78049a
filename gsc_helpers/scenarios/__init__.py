"""The scenario engine, and the paper's study of random loads that runs on it."""
