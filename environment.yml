# conda env create -f environment.yml, from the root of the checkout
name: betatrace
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
