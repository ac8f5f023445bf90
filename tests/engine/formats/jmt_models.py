"""Builds small JMT models in the shape that JSIMgraph saves."""

STRATEGIES = "jmt.engine.NetStrategies"


def part(class_path, name, *content, tag="subParameter"):
    return f'<{tag} classPath="{class_path}" name="{name}">{"".join(content)}</{tag}>'


def value(name, content, tag="subParameter"):
    return part("java.lang.Object", name, f"<value>{content}</value>", tag=tag)


def by_class(name, content):
    return part(f"{STRATEGIES}.{name}", name, "<refClass>Jobs</refClass>", content, tag="parameter")


def time(kind, **parameters):
    values = (value(name, number) for name, number in parameters.items())
    law = part(f"jmt.engine.random.{kind}", kind) + part(f"jmt.engine.random.{kind}Par", "distrPar", *values)
    return by_class("ServiceStrategy", part(f"{STRATEGIES}.ServiceTimeStrategy", "ServiceTimeStrategy", law))


def exponential(rate):
    return time("Exponential", **{"lambda": rate})


def section(kind, *content):
    return f'<section className="{kind}">{"".join(content)}</section>'


def node(name, *sections):
    return f'<node name="{name}">{"".join(sections)}</node>'


def waiting(size=-1, rule="drop"):
    return section(
        "Queue",
        value("size", size, "parameter"),
        part("java.lang.String", "dropStrategies", value("dropStrategy", rule), tag="parameter"),
        by_class("QueuePutStrategy", part(f"{STRATEGIES}.TailStrategy", "TailStrategy")),
    )


def onward(shares):
    entry = "jmt.engine.random.EmpiricalEntry"
    entries = (
        part(entry, "EmpiricalEntry", value("stationName", target), value("probability", share))
        for target, share in (shares or {}).items()
    )
    strategy = (
        part(f"{STRATEGIES}.EmpiricalStrategy", "Probabilities", part(entry, "EmpiricalEntryArray", *entries))
        if shares
        else part(f"{STRATEGIES}.RandomStrategy", "Random")
    )
    return section("Router", by_class("RoutingStrategy", strategy))


def source(name, gap, shares=None):
    return node(name, section("RandomSource", gap), section("ServiceTunnel"), onward(shares))


def queue(name, service=None, servers=1, kind="Server", **room):
    server = section(kind, value("maxJobs", servers, "parameter"), service or exponential(2))
    return node(name, waiting(**room), server, onward(None))


def router(name, shares=None):
    return node(name, waiting(), section("ServiceTunnel"), onward(shares))


def model(nodes, links, job_class='type="open"', drawing=""):
    """`links` reads like "In>Q Q>Out"; the sink `Out` is always there."""
    connections = ('<connection source="{}" target="{}"/>'.format(*link.split(">")) for link in links.split())
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?><archive><sim><userClass name="Jobs" {job_class}/>'
        f"{''.join(nodes)}{node('Out', section('JobSink'))}{''.join(connections)}</sim>"
        f"<jmodel>{drawing}</jmodel></archive>"
    )


CLINIC = model(
    [
        source("In", exponential(0.5)),
        queue("Desk"),
        queue("Ärztin", exponential(0.5), servers=2),
        router("Again", {"Desk": 0.2, "Out": 0.8}),
    ],
    "In>Desk Desk>Ärztin Ärztin>Again Again>Desk Again>Out",
    drawing='<station name="Desk"><position x="120.0" y="40.0"/></station>',
)
