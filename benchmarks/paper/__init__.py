"""The numerical examples of Dassi, Rubiano and Velásquez (arXiv 2507.06846, section 6).

docs/method/paper.md compares the results with the paper's.
"""
