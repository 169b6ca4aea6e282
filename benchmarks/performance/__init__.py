"""Speed and memory beside the peers, as ratios taken in one run."""
