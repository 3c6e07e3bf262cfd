# `make conda` builds this, and gives it the version of include/gbqd/gbqd.h.
package:
  name: gbqd
  version: ${{ env.get("GBQD_VERSION") }}

source:
  path: ../../..
  filter:
    include: [Makefile, README.md, pyproject.toml, configs/**, docs/**, include/**, jobs/**, src/**]

build:
  number: 0
  skip: not linux
  python:
    # The package calls the library through ctypes, so one build serves every Python.
    version_independent: true
    entry_points:
      - gbqd-plot = gbqd.plot.command:main
  script:
    - make -j"$CPU_COUNT" install PREFIX="$PREFIX" PYTHON="$PYTHON" CI=
    # The entry point takes its place, and the Python package uses the libraries in lib/.
    - rm "$PREFIX/bin/gbqd-plot"
    - $PYTHON -m pip install --no-deps --no-build-isolation --config-settings libraries=none .

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ stdlib("c") }}
    - make
    - pkg-config
  host:
    - hdf5 * mpi_openmpi*
    - libiconv
    - libmatio
    - minizip
    - mpfr
    - openblas
    - openmpi
    - pip
    - python >=3.11
    - scalapack
    - zlib
  run:
    - h5py
    - libopenblas
    - matplotlib-base >=3.6
    - numpy >=1.21
    - python >=3.9
    - scipy >=1.7
  ignore_run_exports:
    by_name: [python, python_abi]

tests:
  - python:
      imports: [gbqd]
      pip_check: true
  - script:
      - gbqd_mpi "$PREFIX/share/gbqd/configs/example1.ini" --set output.hdf5=result.h5
      - gbqd-plot result.h5

about:
  summary: Eigenvalues and vectors of large band matrices and pencils, checked and with error estimates
