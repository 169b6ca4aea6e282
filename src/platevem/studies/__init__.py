"""What a design study or a test on the bench asks of the modes."""
