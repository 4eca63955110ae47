"""Design loads: the largest tensions, loads and motions in a storm."""
