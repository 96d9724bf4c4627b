"""Speed, convergence and scale of phimos beside other models; see docs/performance.md."""
