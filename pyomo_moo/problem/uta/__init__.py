"""What the UTA methods are given: alternatives, preference statements and marginals."""
