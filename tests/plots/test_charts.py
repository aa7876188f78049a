"""Charts show what their legends list."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from gsc_helpers import plots


@pytest.mark.parametrize("objection", ["", "only counts the plants"])
def test_the_choice_of_k_explains_each_mark_and_lists_no_other(objection):
    columns = {"gap": 0.5, "even mesh": 0.3, "needed": 1, "captured": 0.8, "ruled out": ["", "", objection]}
    table = pd.DataFrame(columns | {"delivered": [np.nan, 0.95, np.nan]}, index=[2, 3, 4])
    left, right = plots.choice_of_k(table, plots.panels(2), chosen=3)
    marks = {label: list(line.get_xdata()) for line, label in zip(*right.get_legend_handles_labels(), strict=True)}
    plt.close(right.figure)
    assert marks == {"Algorithm 1": [2, 3, 4], "the report's zones, k = 3": [3]}
    assert ("only counts plants or islands" in left.get_legend_handles_labels()[1]) == bool(objection)
