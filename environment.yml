# conda env create -f environment.yml, from this folder. pyproject.toml has the same list.
name: joininfer
channels: [conda-forge]
dependencies:
  - python>=3.11
  - python<3.15  # OR-Tools has no wheel for 3.15
  - cxx-compiler
  - pip
  - pip:
      - charset-normalizer>=3.3
      - jinja2>=3.1
      - jsonschema>=4.18
      - matplotlib>=3.8
      - narwhals>=2.0
      - networkx>=3.2
      - numpy>=2.0
      - openpyxl>=3.1
      - ortools>=9.10
      - pandas>=2.2
      - psutil>=5.9
      - pyagrum>=2.0
      - pygraphviz>=2.0; (sys_platform == 'linux' or sys_platform == 'darwin') and (platform_machine == 'x86_64' or platform_machine == 'aarch64' or platform_machine == 'arm64')
      - pylatexenc>=2.10
      - python-sat>=1.8.dev13
      - pytoulbar2>=1.4; python_version < '3.15' and sys_platform == 'linux' and (platform_machine == 'x86_64' or platform_machine == 'aarch64')
      - pyyaml>=6.0
      - requests>=2.32
      - snakemake>=9.0,<10
      - urllib3>=2.2
      - .
