# conda env create -f environment.yml, from this folder. pyproject.toml has the same list.
name: joininfer
channels: [conda-forge]
dependencies:
  - python>=3.11
  - python<3.15  # toulbar2 has no wheel for 3.15, and OR-Tools only a pre-release
  - cxx-compiler
  - pip
  - pip:
      - jinja2>=3.1
      - jsonschema>=4.18
      - matplotlib>=3.10.7
      - narwhals>=2.0
      - networkx>=3.2
      - numpy>=2.0.1
      - openpyxl>=3.1
      - ortools>=9.10
      - pandas>=2.2.3
      - psutil>=5.9
      - pyagrum>=3.3
      - pygraphviz>=2.0; (sys_platform == 'linux' or sys_platform == 'darwin') and (platform_machine == 'x86_64' or platform_machine == 'aarch64' or platform_machine == 'arm64')
      - pylatexenc>=2.10
      - python-sat>=1.8.dev14
      - pytoulbar2>=1.4; python_version < '3.15' and sys_platform == 'linux' and (platform_machine == 'x86_64' or platform_machine == 'aarch64')
      - pyyaml>=6.0
      - requests>=2.32.2
      - snakemake>=9.14,<10
      - urllib3>=2.2
      - .
