"""Where the modes are singular, how strongly, and the functions that describe them there."""
