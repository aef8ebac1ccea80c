"""The checker's flows, from plain lists."""

from sumcolor._check.flows import Flows


def flows_of(begin, size, links, bandwidth, rate):
    """`links` has those of each flow."""
    uses = [(flow, link) for flow, own in enumerate(links) for link in own]
    columns = [flow for flow, _ in uses], [link for _, link in uses]
    return Flows.of(begin, size, columns, bandwidth, rate)
