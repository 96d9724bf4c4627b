"""The equations of docs/model.md and the pages that continue it, coded from those alone.

Names are those of its table of symbols, and numbers in brackets those of its equations. Units are
cm, V, A, F, C and K, and signs are an NMOS's. Slopes come from a complex step, so all that depends
on the bias is complex and analytic, and a case is chosen by the real part.
`transistor.Transistor` is the way in.
"""
