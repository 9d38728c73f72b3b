"""The `vqns-design` command: parse, call, print."""
