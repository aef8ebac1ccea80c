"""Moving partitions on a cluster that we are connected to. It needs the extra `kafka`."""
