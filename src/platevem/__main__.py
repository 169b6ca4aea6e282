"""`python -m platevem` is the platevem command."""

from platevem.cli.main import main

main()
