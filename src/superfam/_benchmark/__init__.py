"""Hold domains out of a labelled seed set, and measure how well each method finds them."""
