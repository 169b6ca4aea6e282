"""The estimator, marking, the error estimate and the adaptive loop."""
