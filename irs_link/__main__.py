"""`python -m irs_link` is the `irs-link` command."""

from irs_link.cli.main import main

if __name__ == "__main__":
    main()
