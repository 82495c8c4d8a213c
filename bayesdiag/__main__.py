"""`python -m bayesdiag` is the `bayesdiag` command."""

from bayesdiag.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
