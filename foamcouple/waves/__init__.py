"""Wave theories, and the laws by which a flume's ends make and absorb waves."""
