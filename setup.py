"""Which folders are packages. Everything else is in pyproject.toml."""

from setuptools import find_packages, setup

# The name `kernels` is taken, so these folders install inside irs_link.
BESIDE = ("kernels", "scenarios", "data")

own = find_packages(include=["irs_link", "irs_link.*"])
beside = find_packages(include=[*BESIDE, *(f"{name}.*" for name in BESIDE)])
setup(
    packages=[*own, *(f"irs_link.{name}" for name in beside)],
    package_dir={"irs_link": "irs_link", **{f"irs_link.{name}": name for name in BESIDE}},
)
