"""The kinds of policy that a plan compares, and the search for the best of each."""
