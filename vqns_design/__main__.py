"""`python -m vqns_design`."""

from vqns_design.cli.app import main

main()
