"""What the table does not say about trying a parameter: at which value, and with which others.

Most rows need no entry here. A row needs one if `verify` says that its case does not matter.
"""

# fmt: off
# Without an entry, a parameter is tried at its default if the plain transistor has it off, at 1.2
# times a value that is not zero, and else at a fifth of its usual range or at 0.1.
VALUES = {
    "nf": 3, "nrs": 0.4, "nrd": 0.3, "rsh": 500,
    "dtemp": -60, "delvto": 0.04, "xwd": 30e-9, "xpolyd": 4e-9, "wref": 4e-7,
    "nsubp": 9e17, "parl2": 2e-8, "sc1": 8, "sc2": 4, "sc3": 1e-7, "scp1": 0.5, "scp2": 0.2,
    "scp3": 5e-9, "dibl": 0.05, "dits": 0.05, "qdepcc": 2e-8, "qdepcl": 2e-9, "qdepbc": 5e-8,
    "qdepbl": 3e-9, "wfc": 5e-12, "w0": -11, "mueph2": 500, "wsti": 2e-8, "qme1": 2e-10,
    "qme2": 1, "qme3": 2e-10, "ninvd": 0.1, "rs": 2e-4, "rd": 5e-4, "rpock1": 1e-3,
    "covdep": 1e-10, "xqy": 20e-9, "gleak1": 2e4, "gleak2": 8e6, "gover1": 1e-5, "gidl1": 1e-4,
    "gidl3": 0.9, "js0sw": 1e-9, "jgensw": 1e-8, "jgeng": 1e-7, "jknee": 1e3, "nfalp": 2e-15,
    "cit": 1e-7, "kf": 1e-25, "ef": 0.9,
}

# The parameters on the left do nothing without those on the right, which take their values from
# above and bring their own prerequisites. `flag=1` is one choice of a flag; a flag that is needed
# without a choice is 1.
NEEDS = {
    "ad as nj xti jknee": "js0",
    "pd ps njsw": "js0sw",
    "nf": "xwd",
    "lref wref": "vfbc_lw",
    "lp scp1 scp2 scp3": "nsubp",
    "qearlyx": "qearly",
    "bgtmp1": "polygate",
    "parl1 parl2": "sc1",
    "diblb": "dibl",
    "ditsv": "dits",
    "qdepcs": "qdepcl",
    "qdepbs": "qdepbl",
    "w0": "mueph2",
    "mueph2": "w0",
    "coisti": "wsti",
    "wsti nsti wvthsc": "coisti",
    "qme1": "qme2",
    "qme2": "qme1",
    "orient": "coqvth",
    "pgd2 pgd3": "pgd1",
    "voverp": "vover",
    "clm1": "clm2",
    "corsrd rscale": "rs rd",
    "rs rd": "corsrd=1",
    "nrs nrd": "rsh",
    "rsh": "nrs nrd corsrd=1",
    "rpock2 rpocp1 rpocp2": "rpock1",
    "covscale": "cgso",
    "covv covw": "covdep",
    "cocgbo": "cgbo",
    "cgbo": "cocgbo",
    "sub1 sub2 sub3": "coisub",
    "gleak1 gover1": "coiigs",
    "coiigs": "gleak1 gleak2",
    "gleak2 gleak3": "coiigs",
    "gover2": "gover1",
    "gidl1 gidl2 gidl3 gidl4": "cogidl",
    "mj pb": "cj",
    "mjsw pbsw": "cjsw",
    "mjswg pbswg": "cjswg",
    "nfalp nftrp cit": "conois",
    "noise": "kf conois",
    "noise=4": "noise=5",
    "kf": "noise=1",
    "af ef": "kf",
}
# fmt: on
