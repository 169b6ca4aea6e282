"""Case files and the options that the command shares with them. This file loads nothing."""
