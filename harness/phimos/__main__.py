"""`python -m phimos` is the command line."""

from phimos.cli import main

main()
