"""Damages well-formed files at random, to see how the readers take it."""

import random
import re

SAMPLES = {
    "jobs.csv": 'id,source,target,length,weight,release\na,"x, y",007,1.5,2,0\nb,NA,é,30,1,10\n',
    "whole.csv": "source,target,length,release,note\na,b,5,0,x\na,b,3,2,y\nb,a,5,1,z\n",
    "sizes.tsv": "from\tto\tsize\trelease\na\tb\t1,5 GiB\t14/03/2025 9:30\nb\tc\t2\t2025-03-15\n",
    "times.csv": "resources;duration;release\na|b;1:30:00;5 min\n;1h30m;0\nc;2 days 0:00:01;1 h\n",
    "jobs.jsonl": '{"id":1,"resources":["a","b"],"length":1.5}\n{"id":2,"length":2,"x":{"y":1}}\n',
    "jobs.json": '[{"source":"a","target":7,"length":5},\n{"source":"b","target":8,"length":0}]',
    "jobs.col": "c note\np edge 4 2\ne 1 2\ne 2 3\nn 1 5\nn 2 0.5\n",
    "spans.csv": "chrom,start,end,weight\n1,-5,1200,1\n2,3,7,2.5\n2,4,9,1\n",
    "dates.csv": "start,end\n2025-03-14T09:30:00.5Z,2025-03-15 10:00+01:00\n",
    "genes.bed": "track name=a\nchr1\t5\t9\ta\t0\t+\nchr2\t7\t8\n",
    "graph.col": "p edge 3 2\ne 1 2\ne 2 3\n",
    "graph.edges": "# note\na b 1\nb c {}\n",
    "plan.csv": "source,target,length,start,finish\na,b,5,0,5\na,b,3,5,8\nb,a,5,8,13\n",
}
TOKENS = [
    *"\n\r\t ,;|\"'\\#.-+:/[]{}09eé\u0663\u00b2\u00a0\u2028\ufeff\x1b",
    *("", '""', "\n\n", "nan", "inf", "null", "true", "1e400", "1e-400", "1e18", "-0", "9" * 19),
    *("9" * 400, str(2**63 - 1), str(-(2**63)), "0000-00-00", "9999-12-31", "0001-01-01", "24:60"),
    *("EiB", "ns", "PM", "Z", "total", "id", "start", "length", "weight", "^.*$", "*", "\\ud800"),
    *("=1", "'=1", " ", "@", "1e90", "1e-90", "0.000", "1_000", "4" * 18),
]


def mutated(seed):
    """A file's name, and its bytes after a few changes."""
    rng = random.Random(seed)
    name = rng.choice(list(SAMPLES))
    words = re.findall(r"\w+|\W", SAMPLES[name])
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        # Most changes stay within a cell below the header, so that the file gets past the door.
        inner = [at for at, word in enumerate(words) if word.isalnum() and "\n" in words[:at]]
        if inner and rng.random() < 0.8:
            at, width = rng.choice(inner), rng.choice([0, 1, 1])
        else:
            at, width = rng.randrange(len(words) + 1), rng.choice([0, 1, 2, 9])
        words[at : at + width] = [rng.choice(TOKENS if rng.random() < 0.8 else words or TOKENS)]
    content = bytearray("".join(words).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if content and rng.random() < 0.05:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return name, bytes(content)
