"""Where runs execute: in this process, in local workers, in a container or under Slurm."""
