"""The paper's numbers, the studies that reproduce them, and the comparison."""
