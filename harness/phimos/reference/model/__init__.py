"""The equations of docs/model.md, coded from that page and from nothing else.

Units are cm, V, A, F, C and K, signs are an NMOS's, and short names are the page's symbols.
Slopes come from a complex step, so all that depends on the bias is complex and analytic, and a
case is chosen by the real part. `transistor.Transistor` is the way in.
"""
