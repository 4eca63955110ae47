"""What reads the flow: the loads on the bodies, wave gauges and probes."""
