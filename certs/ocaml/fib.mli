val fib : (int -> int) [@skolem.pure]
