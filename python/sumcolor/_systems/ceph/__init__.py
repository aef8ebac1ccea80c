"""Ceph: lists the backfills that a cluster has to make, and steers their order."""
