"""A plate's response to loads and to shaking supports, each number with an error estimate.

`reduction` turns one mesh into a `ModalModel`. An analysis gives the `Motion` of that model's
coordinates, and `readings` the numbers at its probes and supports. `refining` repeats this until
they meet their tolerances. docs/method/response.md has the mathematics.
"""
