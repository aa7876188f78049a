# conda env create, from the root of the repository. A test keeps this in step with pyproject.toml.
name: gsc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - casadi>=3.7
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib>=3.10
  - nbclient>=0.10
  - nbconvert>=7.16.6
  - nbformat>=5.10
  - networkx>=3.3
  - numpy>=2.0,<2.5  # pandapower's limit; without it, pip would overwrite conda's copy
  - openpyxl>=3.1
  - pandas>=2.2.2,<3  # likewise
  - papermill>=2.6
  - pillow>=10
  - plotly>=5.24.1
  - pyyaml>=6.0
  - scikit-learn>=1.5
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.67
  - traitlets>=5.7.1
  - nbval
  - pytest
  - pip
  - pip:
      - -e .[matpower]  # brings pandapower, from its makers' own releases, and project 3's grid
