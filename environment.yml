# conda env create --file environment.yml
# It names no package or version of its own, so it cannot drift from the pins.
name: robust-fe
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book,dask,dev]
